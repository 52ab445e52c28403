package config

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/suggest"
	"github.com/ccpkg/ccpkg/pkg/internal/text"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

const fileVersion = 1

// File is the content of a config.json: the values of every package in one scope, and never a secret.
// The zero File is empty and ready to use.
type File struct {
	packages map[string]storedValues
	members  map[string]json.RawMessage // the top level as read, so that a rewrite keeps what others added
}

// storedValues keeps the JSON text of each value, so that numbers keep their digits.
type storedValues map[string]json.RawMessage

// ParseFile reads a config.json. Nil or blank data gives an empty File. Errors start with name.
func ParseFile(name string, data []byte) (*File, error) {
	file := &File{}
	if decoded, err := text.ToUTF8(data); err == nil && len(bytes.TrimSpace(decoded)) == 0 {
		return file, nil
	}
	var content struct {
		Version  int                     `json:"config_version"`
		Packages map[string]storedValues `json:"packages"`
	}
	// A newer format may not decode at all, and its version is then the better message.
	err := jsonfile.Decode(name, data, &content)
	if newer := jsonfile.CheckVersion(name, content.Version, fileVersion); newer != nil {
		return nil, newer
	}
	if err == nil {
		err = jsonfile.Decode(name, data, &file.members)
	}
	if err != nil {
		return nil, err
	}
	maps.DeleteFunc(file.members, func(key string, _ json.RawMessage) bool { // the decoder ignores case
		return strings.EqualFold(key, "config_version") || strings.EqualFold(key, "packages")
	})
	file.packages = content.Packages
	return file, file.checkScalars(name)
}

func (f *File) checkScalars(name string) error {
	for _, pkg := range slices.Sorted(maps.Keys(f.packages)) {
		for _, key := range slices.Sorted(maps.Keys(f.packages[pkg])) {
			if first := f.packages[pkg][key][0]; first == '{' || first == '[' {
				return fmt.Errorf("%s: %q of %q must be a string, a number or a boolean; correct the file and try again", name, key,
					pkg)
			}
		}
	}
	return nil
}

// CheckNames reports the keys that look like a slip for the given packages: a name close to one of theirs or to
// "packages", and a package or a slot at the top level. Other unknown keys pass. Errors start with name.
func (f *File) CheckNames(name string, packages []string) error {
	var problems []error
	for _, key := range slices.Sorted(maps.Keys(f.members)) {
		isSlot := key == strings.ToUpper(key) && key != strings.ToLower(key)
		if isSlot || slices.Contains(packages, key) || suggest.Closest(key, []string{"packages"}) != "" {
			problems = append(problems, fmt.Errorf(`%s: %q has no effect there; write {"packages": {"NAME": {"KEY": …}}}`,
				name, key))
		}
	}
	for _, key := range slices.Sorted(maps.Keys(f.packages)) {
		if near := suggest.Closest(key, packages); near != "" && !slices.Contains(packages, key) {
			problems = append(problems, fmt.Errorf("%s: there is no package %q; write %q, or remove it", name, key, near))
		}
	}
	return errors.Join(problems...)
}

// Values returns a copy of a package's values. It is never nil.
func (f *File) Values(pkg string) Values {
	values := Values{}
	for key, raw := range f.packages[pkg] {
		var value *string
		if json.Unmarshal(raw, &value) != nil {
			values[key] = string(raw) // a number or a boolean
		} else if value != nil {
			values[key] = *value
		}
	}
	return values
}

// Set replaces a package's values, and reports whether that changed them. Secrets and keys that slots does not
// declare are left out. A package with no values is removed.
func (f *File) Set(pkg string, slots map[string]manifest.Slot, values Values) (changed bool) {
	stored := storedValues{}
	for key, value := range values {
		if slot, declared := slots[key]; declared && slot.Type != manifest.SlotSecret {
			stored[key] = encodeValue(slot, value)
		}
	}
	before := f.Values(pkg)
	if f.packages == nil {
		f.packages = map[string]storedValues{}
	}
	f.packages[pkg] = stored
	if len(stored) == 0 {
		delete(f.packages, pkg)
	}
	return !maps.Equal(before, f.Values(pkg))
}

func encodeValue(slot manifest.Slot, value string) json.RawMessage {
	if slot.Type == manifest.SlotNumber || slot.Type == manifest.SlotBoolean {
		if literal, err := canonical(slot, value); err == nil {
			return json.RawMessage(literal)
		}
	}
	return jsonfile.Compact(value)
}

// Bytes returns the file's text with sorted keys, or nil if it holds nothing.
func (f *File) Bytes() []byte {
	if len(f.packages) == 0 && len(f.members) == 0 {
		return nil
	}
	members := map[string]any{"config_version": fileVersion}
	if len(f.packages) > 0 {
		members["packages"] = f.packages
	}
	for name, raw := range f.members {
		members[name] = raw
	}
	return jsonfile.Indented(members)
}
