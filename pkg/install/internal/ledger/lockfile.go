package ledger

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/Masterminds/semver/v3"

	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/manifest"
	"github.com/ccpkg/ccpkg/pkg/registry"
)

const (
	// A lockfile is of version 2 only while an entry has a field that version 1's readers would wrongly ignore.
	lockfileVersion = 2

	// What bytes writes before and after the packages.
	lockfileHead   = "{\n  \"lockfile_version\": %d,\n  \"packages\": {"
	lockfileMiddle = ",\n  \"shared_mcp_servers\": "
)

// Lockfile is the specification's ccpkg-lock.json. Entries are decoded when needed, and written back as they were.
type Lockfile struct {
	Version  int                        `json:"lockfile_version"`
	Packages map[string]json.RawMessage `json:"packages"`
	Shared   SharedServers              `json:"shared_mcp_servers"`

	document `json:"-"`
}

// Entry is a package in the lockfile.
type Entry struct {
	Name            string              `json:"-"`
	Version         string              `json:"version"`
	SpecVersion     string              `json:"spec_version"`
	Checksum        *string             `json:"checksum"`
	InstalledAt     string              `json:"installed_at"`
	Scope           string              `json:"scope"`
	Source          string              `json:"source"`
	Requested       string              `json:"requested,omitempty"`
	Registry        string              `json:"registry,omitempty"`
	SigningKey      string              `json:"signing_key,omitempty"`
	Signature       string              `json:"signature,omitempty"`
	Extracted       bool                `json:"extracted,omitempty"`
	Offer           string              `json:"offer,omitempty"`
	Listing         string              `json:"listing,omitempty"`
	ConfigHash      string              `json:"config_hash"`
	Linked          bool                `json:"linked"`
	GeneratedPlugin bool                `json:"generated_plugin_manifest"`
	RegistrationKey string              `json:"host_registration_key"`
	InstalledFiles  []string            `json:"installed_files"`
	MergedServers   []string            `json:"merged_mcp_servers"`
	ConfigKeys      []string            `json:"config_keys"`
	Components      manifest.Components `json:"components"`

	RemoteSources map[string]registry.Remote `json:"remote_sources,omitempty"`
	state.Selection

	// For the bill of materials. An entry without a licence has no servers either, whatever its package holds.
	License string            `json:"license,omitempty"`
	Servers map[string]Server `json:"mcp_servers,omitempty"`
	// Capabilities are those that a policy can deny, for a check that cannot get the package.
	Capabilities []string `json:"capabilities,omitempty"`
}

// NoLicense is SPDX's word for a licence that is not stated.
const NoLicense = "NOASSERTION"

// Server is what a package's MCP server runs or calls, with its ${…} references in place.
type Server struct {
	Command  []string `json:"command,omitempty"`
	URL      string   `json:"url,omitempty"`
	Bundle   string   `json:"bundle,omitempty"` // a path in the package, or a URL
	Version  string   `json:"version,omitempty"`
	Checksum string   `json:"checksum,omitempty"` // of a bundle that the package's own does not cover
}

// Origin returns what the entry says of where its package came from.
func (e Entry) Origin(p Place) Origin {
	long := func(source string) string {
		if strings.HasPrefix(source, "./") {
			return p.Long(source)
		}
		return source
	}
	return Origin{
		Source: e.Source, Requested: long(e.Requested), Registry: e.Registry, Key: e.SigningKey, Extracted: e.Extracted,
		Offer: e.Offer, Listing: long(e.Listing), Signature: e.Signature,
	}
}

// Describes reports whether the entry is of the package that is installed.
func (e Entry) Describes(installed state.Summary, r *Receipt) bool {
	return e.Version != "" && e.Digest() == r.Digest && e.Equal(installed.Selection)
}

func (e Entry) formatVersion() int {
	if e.Offer+e.Listing == "" && e.Equal(state.Selection{}) {
		return 1
	}
	return 2
}

// Digest is empty for a linked package.
func (e Entry) Digest() string {
	if e.Checksum == nil {
		return ""
	}
	return *e.Checksum
}

// SharedServers holds a scope's MCP servers by key.
type SharedServers map[string]*SharedServer

// SharedServer says who declares an MCP server, and whose is used.
type SharedServer struct {
	Origin       string   `json:"origin"`
	Version      *string  `json:"version"`
	DeclaredBy   []string `json:"declared_by"`
	ActiveSource string   `json:"active_source"`
	Dedup        *bool    `json:"dedup"` // absent means true
	InstalledAt  string   `json:"installed_at"`
}

// Dedups reports whether hosts get the server once, however many packages declare it.
func (s *SharedServer) Dedups() bool { return s.Dedup == nil || *s.Dedup }

// Now returns the time as the lockfile spells it.
func Now() string { return time.Now().UTC().Format(time.RFC3339) }

func (f *Lockfile) decode(data []byte) error {
	var err error
	if data != nil && !f.decodeOwnLayout(data) {
		err = jsonfile.Decode(f.Path, data, f)
	}
	if err = cmp.Or(jsonfile.CheckVersion(f.Path, f.Version, lockfileVersion), err); err != nil {
		return err
	}
	if data != nil && f.Version < 1 {
		return fmt.Errorf("%s has no lockfile_version, so it is not a ccpkg lockfile; "+
			"restore it from version control, or delete it", f.Path)
	}
	for name := range f.Packages {
		if !manifest.ValidName(name) {
			return fmt.Errorf("%s: %q is not a package name; restore the file from version control, or remove that entry",
				f.Path, name)
		}
	}
	if f.Packages == nil {
		f.Packages = map[string]json.RawMessage{}
	}
	if f.Shared == nil {
		f.Shared = SharedServers{}
	}
	maps.DeleteFunc(f.Shared, func(_ string, server *SharedServer) bool { return server == nil })
	return nil
}

// decodeOwnLayout splits a file that is laid out as bytes does it, in one pass where a full decoding takes several.
// If each piece is valid JSON, then so is the whole, and it was split in the right places.
func (f *Lockfile) decodeOwnLayout(data []byte) bool {
	const entryEnd = "\n    }"
	version := lockfileVersion
	rest, ok := bytes.CutPrefix(data, fmt.Appendf(nil, lockfileHead, version))
	if !ok {
		version = 1
		rest, ok = bytes.CutPrefix(data, fmt.Appendf(nil, lockfileHead, version))
	}
	packages := map[string]json.RawMessage{}
	for more := ok; more; rest, more = bytes.CutPrefix(rest, []byte(",")) {
		name, after, _ := bytes.Cut(rest, []byte(`": `))
		name, ok = bytes.CutPrefix(name, []byte("\n    \""))
		end := bytes.Index(after, []byte(entryEnd)) + len(entryEnd)
		if !ok || end < len(entryEnd) || !manifest.ValidName(string(name)) || !json.Valid(after[:end]) {
			return false
		}
		packages[string(name)], rest = after[:end], after[end:]
	}
	rest, closed := bytes.CutPrefix(rest, []byte("\n  }"+lockfileMiddle))
	rest, ends := bytes.CutSuffix(rest, []byte("\n}\n"))
	var shared SharedServers
	if !ok || !closed || !ends || json.Unmarshal(rest, &shared) != nil {
		return false
	}
	f.Version, f.Packages, f.Shared = version, packages, shared
	return true
}

// Names returns the locked packages in order.
func (f *Lockfile) Names() []string { return slices.Sorted(maps.Keys(f.Packages)) }

// Entry decodes and checks one package's entry.
func (f *Lockfile) Entry(name string) (entry Entry, found bool, err error) {
	raw, found := f.Packages[name]
	if entry.Name = name; !found {
		return entry, false, nil
	}
	if err = json.Unmarshal(raw, &entry); err == nil {
		_, err = semver.StrictNewVersion(entry.Version) // it becomes part of a file name
	}
	if err == nil && !entry.Linked && entry.Digest() == "" {
		err = errors.New("it has no checksum")
	}
	if err != nil {
		err = fmt.Errorf("%s: the entry of %s is damaged (%w); restore the file from version control", f.Path, name, err)
	}
	return entry, true, err
}

// Intact returns a package's entry, unless it is missing or damaged.
func (f *Lockfile) Intact(name string) (Entry, bool) {
	entry, found, err := f.Entry(name)
	return entry, found && err == nil
}

// Put keeps the old entry, with its times, if nothing else differs.
func (f *Lockfile) Put(entry Entry) {
	if old, ok := f.Intact(entry.Name); ok {
		entry.InstalledAt = old.InstalledAt
		for id, remote := range entry.RemoteSources {
			if before, ok := old.RemoteSources[id]; ok && before.Checksum == remote.Checksum {
				remote.FetchedAt = before.FetchedAt
				entry.RemoteSources[id] = remote
			}
		}
		if sameJSON(old, entry) || old.License == "" && sameJSON(old, f.asFirstWritten(entry, old.Source)) {
			return
		}
		if old.Digest() != entry.Digest() || old.Equal(entry.Selection) { // switching a part installs nothing
			entry.InstalledAt = ""
		}
	}
	entry.InstalledAt, f.Version = cmp.Or(entry.InstalledAt, Now()), max(f.Version, entry.formatVersion())
	f.Packages[entry.Name], f.changed = nested(entry, "    "), true
}

// asFirstWritten returns an entry as the first release wrote it: without the fields that describe its content or
// folder, and with a local source relative to the scope, if that is how it stands there.
func (f *Lockfile) asFirstWritten(entry Entry, oldSource string) Entry {
	entry.License, entry.Servers, entry.Capabilities = "", nil, nil
	if strings.HasPrefix(entry.Requested, "./") {
		entry.Requested = ""
	}
	if filepath.Join(f.Path, "../..", oldSource) == entry.Source {
		entry.Source = oldSource
	}
	return entry
}

// Remove takes out a package's entry, if it has one.
func (f *Lockfile) Remove(name string) {
	f.changed = f.changed || f.Packages[name] != nil
	delete(f.Packages, name)
}

func sameJSON(a, b any) bool { return bytes.Equal(jsonfile.Compact(a), jsonfile.Compact(b)) }

// bytes writes the outer levels by hand, because encoding/json would scan and indent every entry again.
func (f *Lockfile) bytes() []byte {
	var out bytes.Buffer
	out.Grow(len(f.Original) + len(f.Original)/8)
	version := 1
	for name := range f.Packages {
		if f.Version > version { // spares decoding every entry of most files
			entry, _, _ := f.Entry(name)
			version = entry.formatVersion()
		}
	}
	fmt.Fprintf(&out, lockfileHead, version)
	separator, end := "", "}"
	for _, name := range f.Names() {
		fmt.Fprintf(&out, "%s\n    %q: ", separator, name)
		for line := range bytes.SplitSeq(f.Packages[name], []byte("\r")) {
			out.Write(line)
		}
		separator, end = ",", "\n  }"
	}
	fmt.Fprintf(&out, "%s%s%s\n}\n", end, lockfileMiddle, nested(f.Shared, "  "))
	return out.Bytes()
}

func nested(value any, indent string) []byte {
	return bytes.ReplaceAll(bytes.TrimSpace(jsonfile.Indented(value)), []byte("\n"), []byte("\n"+indent))
}
