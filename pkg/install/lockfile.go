package install

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/Masterminds/semver/v3"

	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/manifest"
	"github.com/ccpkg/ccpkg/pkg/registry"
)

const (
	lockfileName    = "ccpkg-lock.json"
	lockfileVersion = 1

	// What bytes writes before and after the packages.
	lockfileHead   = "{\n  \"lockfile_version\": %d,\n  \"packages\": {"
	lockfileMiddle = ",\n  \"shared_mcp_servers\": "
)

// lockfile is the specification's ccpkg-lock.json. Entries stay undecoded until needed, and are written back as they were.
type lockfile struct {
	Version  int                        `json:"lockfile_version"`
	Packages map[string]json.RawMessage `json:"packages"`
	Shared   map[string]*sharedServer   `json:"shared_mcp_servers"`

	path     string
	original []byte // nil if there is no file
	changed  bool
}

type lockEntry struct {
	Version         string              `json:"version"`
	SpecVersion     string              `json:"spec_version"`
	Checksum        *string             `json:"checksum"`
	InstalledAt     string              `json:"installed_at"`
	Scope           Scope               `json:"scope"`
	Source          string              `json:"source"`
	Requested       string              `json:"requested,omitempty"`
	Registry        string              `json:"registry,omitempty"`
	SigningKey      string              `json:"signing_key,omitempty"`
	ConfigHash      string              `json:"config_hash"`
	Linked          bool                `json:"linked"`
	GeneratedPlugin bool                `json:"generated_plugin_manifest"`
	RegistrationKey string              `json:"host_registration_key"`
	InstalledFiles  []string            `json:"installed_files"`
	MergedServers   []string            `json:"merged_mcp_servers"`
	ConfigKeys      []string            `json:"config_keys"`
	Components      manifest.Components `json:"components"`

	RemoteSources map[string]registry.Remote `json:"remote_sources,omitempty"`
}

func (e lockEntry) digest() string {
	if e.Checksum == nil {
		return ""
	}
	return *e.Checksum
}

type sharedServer struct {
	Origin       string   `json:"origin"`
	Version      *string  `json:"version"`
	DeclaredBy   []string `json:"declared_by"`
	ActiveSource string   `json:"active_source"`
	Dedup        *bool    `json:"dedup"` // absent means true
	InstalledAt  string   `json:"installed_at"`
}

func (s *sharedServer) dedups() bool { return s.Dedup == nil || *s.Dedup }

func (l *ledger) lockfile() (*lockfile, error) {
	if l.lock != nil {
		return l.lock, nil
	}
	lock := &lockfile{path: l.dir(lockfileName)}
	var err error
	if lock.original, err = l.read(lock.path); err != nil {
		return nil, err
	}
	if lock.original != nil {
		if err := lock.decode(); err != nil {
			return nil, err
		}
	}
	if lock.Packages == nil {
		lock.Packages = map[string]json.RawMessage{}
	}
	if lock.Shared == nil {
		lock.Shared = map[string]*sharedServer{}
	}
	maps.DeleteFunc(lock.Shared, func(_ string, server *sharedServer) bool { return server == nil })
	l.lock = lock
	return lock, nil
}

func (f *lockfile) decode() error {
	var err error
	if !f.decodeOwnLayout() {
		err = jsonfile.Decode(f.path, f.original, f)
	}
	if newer := jsonfile.CheckVersion(f.path, f.Version, lockfileVersion); newer != nil {
		return newer
	}
	if err != nil {
		return err
	}
	if f.Version < 1 {
		return fmt.Errorf("%s has no lockfile_version, so it is not a ccpkg lockfile; restore it from version control, or delete it", f.path)
	}
	for name := range f.Packages {
		if !manifest.ValidName(name) {
			return fmt.Errorf("%s: %q is not a package name; restore the file from version control, or remove that entry", f.path, name)
		}
	}
	return nil
}

// decodeOwnLayout splits a file that is laid out as bytes does it, in one pass where a full decoding takes several.
// If each piece is valid JSON, then so is the whole, and it was split in the right places.
func (f *lockfile) decodeOwnLayout() bool {
	const entryEnd = "\n    }"
	rest, ok := bytes.CutPrefix(f.original, fmt.Appendf(nil, lockfileHead, lockfileVersion))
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
	var shared map[string]*sharedServer
	if rest, ends := bytes.CutSuffix(rest, []byte("\n}\n")); !ok || !closed || !ends || json.Unmarshal(rest, &shared) != nil {
		return false
	}
	f.Version, f.Packages, f.Shared = lockfileVersion, packages, shared
	return true
}

func (f *lockfile) names() []string { return slices.Sorted(maps.Keys(f.Packages)) }

func (f *lockfile) entry(name string) (entry lockEntry, found bool, err error) {
	raw, found := f.Packages[name]
	if !found {
		return entry, false, nil
	}
	if err = json.Unmarshal(raw, &entry); err == nil {
		_, err = semver.StrictNewVersion(entry.Version) // it becomes part of a file name
	}
	if err == nil && !entry.Linked && entry.digest() == "" {
		err = errors.New("it has no checksum")
	}
	if err != nil {
		err = fmt.Errorf("%s: the entry of %s is damaged (%w); restore the file from version control", f.path, name, err)
	}
	return entry, true, err
}

// put keeps the old entry, with its times, if nothing else differs.
func (f *lockfile) put(name string, entry lockEntry) {
	if old, found, err := f.entry(name); found && err == nil {
		now := entry.InstalledAt
		entry.InstalledAt = old.InstalledAt
		for id, remote := range entry.RemoteSources {
			if before, ok := old.RemoteSources[id]; ok && before.Checksum == remote.Checksum {
				remote.FetchedAt = before.FetchedAt
				entry.RemoteSources[id] = remote
			}
		}
		if bytes.Equal(jsonfile.Compact(old), jsonfile.Compact(entry)) {
			return
		}
		entry.InstalledAt = now
	}
	f.Packages[name], f.changed = nested(entry, "    "), true
}

func (f *lockfile) remove(name string) {
	if _, ok := f.Packages[name]; ok {
		delete(f.Packages, name)
		f.changed = true
	}
}

// bytes writes the outer levels by hand, because encoding/json would scan and indent every entry again.
func (f *lockfile) bytes() []byte {
	var out bytes.Buffer
	out.Grow(len(f.original) + len(f.original)/8)
	fmt.Fprintf(&out, lockfileHead, lockfileVersion)
	separator, end := "", "}"
	for _, name := range f.names() {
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
