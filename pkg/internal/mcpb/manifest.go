// Package mcpb reads the manifest of an MCP bundle (.mcpb) and works out how to start its server.
package mcpb

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"
	"unicode"

	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/limits"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

const fileName = "manifest.json"

// Manifest is what ccpkg uses of a bundle's manifest.json.
type Manifest struct {
	ManifestVersion string          `json:"manifest_version"`
	DXTVersion      string          `json:"dxt_version"` // the former name of ManifestVersion
	Name            string          `json:"name"`
	Version         string          `json:"version"`
	Description     string          `json:"description"`
	Author          manifest.Author `json:"author"`
	License         string          `json:"license"`
	Homepage        string          `json:"homepage"`
	Repository      struct {
		URL string `json:"url"`
	} `json:"repository"`
	Compatibility struct {
		Platforms []string `json:"platforms"` // "darwin", "win32" or "linux"; none means all
	} `json:"compatibility"`
	UserConfig map[string]Option `json:"user_config"`
	Program    Program           `json:"server"`

	files fs.FS // of the bundle
}

// Program describes the bundle's server.
type Program struct {
	Type       string `json:"type"` // "node", "python", "binary" or "uv"
	EntryPoint string `json:"entry_point"`
	Config     struct {
		invocation
		Overrides map[string]invocation `json:"platform_overrides"`
	} `json:"mcp_config"`
}

type invocation struct {
	Command string            `json:"command"`
	Args    []string          `json:"args"`
	Env     map[string]string `json:"env"`
}

// Option is a setting that the user supplies. Claude Code plugins declare theirs in the same shape.
type Option struct {
	Type        string `json:"type"` // "string", "number", "boolean", "directory" or "file"
	Title       string `json:"title"`
	Description string `json:"description"`
	Required    bool   `json:"required"`
	Multiple    bool   `json:"multiple"`
	Sensitive   bool   `json:"sensitive"`
	Default     Values `json:"default"`
}

// Values is a JSON scalar, or a list of them, as text.
type Values []string

// UnmarshalJSON implements json.Unmarshaler.
func (v *Values) UnmarshalJSON(data []byte) error {
	var items []json.RawMessage
	if json.Unmarshal(data, &items) != nil {
		items = []json.RawMessage{data}
	}
	*v = nil
	for _, item := range items {
		var value string
		if json.Unmarshal(item, &value) != nil {
			value = string(item)
		}
		*v = append(*v, value)
	}
	return nil
}

// Read reads the manifest at the root of a bundle.
func Read(bundle fs.FS) (*Manifest, error) {
	file, err := bundle.Open(fileName)
	if err != nil {
		return nil, fmt.Errorf("not an MCP bundle: %w; build one with `mcpb pack`", err)
	}
	defer func() { _ = file.Close() }()
	data, err := io.ReadAll(io.LimitReader(file, limits.Document+1))
	if err != nil {
		return nil, err
	}
	if len(data) > limits.Document {
		return nil, fmt.Errorf("the bundle's %s is over the limit of %d MiB; shorten it", fileName, limits.Document>>20)
	}
	m := Manifest{files: bundle}
	if err := jsonfile.Decode("the bundle's "+fileName, data, &m); err != nil {
		return nil, err
	}
	if err := m.check(); err != nil {
		return nil, fmt.Errorf("the bundle's %s: %w", fileName, err)
	}
	return &m, nil
}

// check accepts any 0.x or 1.x manifest: their revisions only add fields.
func (m *Manifest) check() error {
	version := cmp.Or(m.ManifestVersion, m.DXTVersion)
	if major, _, _ := strings.Cut(version, "."); major != "" && major != "0" && major != "1" {
		return fmt.Errorf("manifest_version %q is newer than this ccpkg reads; upgrade ccpkg", version)
	}
	config := m.Program.Config
	if config.Command == "" && len(config.Overrides) == 0 && m.Program.EntryPoint == "" {
		return errors.New(`it does not say how to start a server; add "server.mcp_config.command" and pack the bundle again`)
	}
	return nil
}

// SlotName returns the config slot that stands for a user_config key: apiKey and api_key both give API_KEY.
func SlotName(userConfigKey string) string {
	var name []rune
	key := []rune(userConfigKey)
	for i, r := range key {
		if r > unicode.MaxASCII || !unicode.IsLetter(r) && !unicode.IsDigit(r) {
			name = append(name, '_')
			continue
		}
		if i > 0 && startsWord(key[i-1], r, key[i+1:]) {
			name = append(name, '_')
		}
		name = append(name, unicode.ToUpper(r))
	}
	slot := string(name)
	if slot == "" || !unicode.IsLetter(name[0]) {
		return "OPTION_" + strings.TrimLeft(slot, "_")
	}
	return slot
}

// startsWord finds the humps of camelCase, including the one that ends an acronym, as in APIKey.
func startsWord(before, r rune, after []rune) bool {
	if !unicode.IsUpper(r) {
		return false
	}
	nextIsLower := len(after) > 0 && unicode.IsLower(after[0])
	return unicode.IsLower(before) || nextIsLower && (unicode.IsUpper(before) || unicode.IsDigit(before))
}
