// Package config turns what users type into the values of a package's config slots, and stores values and secrets.
package config

import (
	"errors"
	"fmt"
	"io/fs"
	"math/big"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/ccpkg/ccpkg/pkg/internal/text"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// Values maps slot names to canonical text, such as "true", "8080" or an absolute path.
type Values map[string]string

// Parse checks typed text against a slot and returns its canonical form.
// Strings and secrets are returned unchanged; other types are trimmed. A path must exist, and is made absolute.
// Errors never hold a secret.
func Parse(slot manifest.Slot, typed string) (string, error) {
	value, err := canonical(slot, typed)
	if err != nil || slot.Type != manifest.SlotPath {
		return value, err
	}
	return existingPath(value)
}

// Default returns the canonical text of a slot's default, and whether it has a usable one.
// A default path need not exist, and a relative one stays relative.
func Default(slot manifest.Slot) (string, bool) {
	if slot.Default == nil {
		return "", false
	}
	value, err := canonical(slot, fmt.Sprint(slot.Default))
	return value, err == nil
}

// canonical is the part of Parse that does not look at the disk.
func canonical(slot manifest.Slot, typed string) (string, error) {
	if strings.ContainsRune(typed, 0) {
		return "",
			errors.New("the value holds a NUL byte, which no process can receive; if it comes from a file, save that as UTF-8")
	}
	if !utf8.ValidString(typed) {
		return "", errors.New("the value is not valid UTF-8; if it comes from a file, save that as UTF-8")
	}
	switch slot.Type {
	case manifest.SlotString:
		return typed, nil
	case manifest.SlotSecret:
		if typed == "" {
			return "", errors.New("a secret cannot be empty")
		}
		return typed, nil
	case manifest.SlotNumber:
		return parseNumber(strings.TrimSpace(typed))
	case manifest.SlotBoolean:
		return parseBoolean(strings.TrimSpace(typed))
	case manifest.SlotEnum:
		return parseEnum(slot.Values, typed)
	case manifest.SlotPath:
		return parsePath(strings.TrimSpace(typed))
	}
	return "", fmt.Errorf("the slot has the unknown type %q", slot.Type)
}

// parseNumber returns plain decimal digits. It avoids float64, which would round a long id.
func parseNumber(typed string) (string, error) {
	if strings.Contains(typed, ",") {
		return "", fmt.Errorf("%q is not a number; use a point for decimals and no separators, as in 1.5 or 1500", typed)
	}
	rounded, err := strconv.ParseFloat(typed, 64)
	if errors.Is(err, strconv.ErrSyntax) || strings.Trim(typed, "0123456789+-.eE") != "" {
		return "", fmt.Errorf("%q is not a number; write one such as 8080 or 1.5", typed)
	}
	mantissa, _, _ := strings.Cut(strings.ToLower(typed), "e")
	if !strings.ContainsAny(mantissa, "123456789") {
		return "0", nil
	}
	if err == nil && rounded != 0 {
		if exact, ok := new(big.Rat).SetString(typed); ok {
			decimals, _ := exact.FloatPrec()
			return exact.FloatString(decimals), nil
		}
	}
	return "", fmt.Errorf("%q is too large or too small for a number", typed)
}

func parseBoolean(typed string) (string, error) {
	switch strings.ToLower(typed) {
	case "true", "yes", "y", "on", "1":
		return "true", nil
	case "false", "no", "n", "off", "0":
		return "false", nil
	}
	return "", fmt.Errorf("%q is not a boolean; write true or false", typed)
}

// parseEnum prefers an exact match, and ignores case only where that leaves one choice.
func parseEnum(choices []string, typed string) (string, error) {
	trimmed := strings.TrimSpace(typed)
	for _, exact := range []string{typed, trimmed} {
		if slices.Contains(choices, exact) {
			return exact, nil
		}
	}
	similar := slices.DeleteFunc(slices.Clone(choices), func(choice string) bool {
		return !strings.EqualFold(choice, trimmed)
	})
	if len(similar) == 1 {
		return similar[0], nil
	}
	return "", fmt.Errorf("%q is not allowed; choose one of: %s", trimmed, strings.Join(choices, ", "))
}

func parsePath(path string) (string, error) {
	// File managers quote a path that is copied or dragged into a terminal.
	if last := len(path) - 1; last > 0 && path[0] == path[last] && (path[0] == '"' || path[0] == '\'') {
		path = path[1:last]
	}
	if path == "" {
		return "", errors.New("a path cannot be empty")
	}
	rest, tilde := strings.CutPrefix(path, "~")
	if !tilde || rest != "" && !os.IsPathSeparator(rest[0]) {
		return path, nil
	}
	home, err := os.UserHomeDir()
	if err != nil {
		return "", fmt.Errorf("cannot expand ~ (%w); write the full path", err)
	}
	return filepath.Join(home, rest), nil
}

func existingPath(path string) (string, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return "", err
	}
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		return "", fmt.Errorf("%s does not exist; create it or give another path", path)
	} else if err != nil {
		return "", err
	}
	return path, nil
}

// FileValue returns the value that a file holds: its text as UTF-8, without a byte-order mark or one final line end.
func FileValue(data []byte) (string, error) {
	data, err := text.ToUTF8(data)
	if value, cut := strings.CutSuffix(string(data), "\n"); cut {
		return strings.TrimSuffix(value, "\r"), err
	}
	return string(data), err
}
