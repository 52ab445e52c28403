package ledger

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/text"
)

// conflict is a JSON file in which git has left markers, as each side has it. base is nil if it is not known.
type conflict struct{ base, ours, theirs json.RawMessage }

// conflictIn takes the sides of a file apart. It reports false if there are no markers, or if a side is no JSON.
func conflictIn(p Place, d *document) (conflict, bool) {
	const shared, ours, base, theirs = "", "<<<<<<<", "|||||||", "======="
	var c conflict
	if !bytes.Contains(d.Original, []byte("\n"+ours)) && !bytes.HasPrefix(d.Original, []byte(ours)) {
		return c, false
	}
	section, hasBase := shared, false
	for line := range bytes.Lines(bytes.TrimPrefix(d.Original, []byte(text.BOM))) {
		switch marker := string(line[:min(len(line), len(ours))]); marker {
		case ours, base, theirs:
			section, hasBase = marker, hasBase || marker == base
			continue
		case ">>>>>>>":
			section = shared
			continue
		}
		for side, into := range map[string]*json.RawMessage{ours: &c.ours, base: &c.base, theirs: &c.theirs} {
			if section == shared || section == side {
				*into = append(*into, line...)
			}
		}
	}
	if !json.Valid(c.ours) || !json.Valid(c.theirs) {
		return c, false
	}
	if !hasBase {
		c.base = p.git(context.Background(), "cat-file", "blob", ":1:./"+p.Short(d.Path))
	}
	return c, true
}

type settler func(path []string, c conflict) (json.RawMessage, error)

// join merges the sides, member by member down to depth. What both have changed differently below that goes to settle,
// with its path. A member that only one side has is kept, unless the base shows that the other has removed it.
func (c conflict) join(path []string, depth int, settle settler) (json.RawMessage, error) {
	same := func(a, b json.RawMessage) bool { return (a == nil) == (b == nil) && sameJSON(a, b) }
	switch {
	case same(c.ours, c.theirs) || same(c.theirs, c.base):
		return c.ours, nil
	case same(c.ours, c.base):
		return c.theirs, nil
	}
	var base, ours, theirs map[string]json.RawMessage
	_ = json.Unmarshal(c.base, &base) // it may be missing
	if len(path) == depth || json.Unmarshal(c.ours, &ours) != nil || json.Unmarshal(c.theirs, &theirs) != nil {
		return settle(path, c)
	}
	joined := map[string]json.RawMessage{}
	for _, key := range slices.Sorted(maps.Keys(union(ours, theirs))) {
		value, err := conflict{base[key], ours[key], theirs[key]}.join(append(slices.Clone(path), key), depth, settle)
		if err != nil {
			return nil, err
		}
		if value != nil {
			joined[key] = value
		}
	}
	return jsonfile.Compact(joined), nil
}

func union(a, b map[string]json.RawMessage) map[string]json.RawMessage {
	all := map[string]json.RawMessage{}
	maps.Copy(all, a)
	maps.Copy(all, b)
	return all
}

// joinValues joins a config file, and stops at a slot that the sides set differently.
func joinValues(file string, c conflict) ([]byte, error) {
	const depth = 3 // packages, NAME, KEY
	return c.join(nil, depth, func(path []string, c conflict) (json.RawMessage, error) {
		if len(path) < depth && (c.ours == nil || c.theirs == nil) { // the other side has taken out its last value
			return append(c.ours, c.theirs...), nil
		}
		return nil, undecided(file, strings.Join(path[min(1, len(path)):], " "), string(c.ours), string(c.theirs))
	})
}

// joinLockfile stops at a package that the sides lock differently. Different servers under one key both stay.
func joinLockfile(file string, c conflict) ([]byte, error) {
	apart := SharedServers{}
	joined, err := c.join(nil, 2, func(path []string, c conflict) (json.RawMessage, error) {
		switch {
		case len(path) == 2 && path[0] == "packages":
			return joinEntries(file, path[1], c)
		case len(path) == 2 && c.ours != nil && c.theirs != nil:
			return joinServers(path[1], c, apart)
		case len(path) == 1 && path[0] == "lockfile_version":
			return slices.MaxFunc([]json.RawMessage{c.ours, c.theirs}, func(a, b json.RawMessage) int {
				return bytes.Compare(a, b)
			}), nil
		case c.ours == nil:
			return c.theirs, nil
		}
		return c.ours, nil
	})
	var lock Lockfile
	if err == nil {
		err = jsonfile.Decode(file, joined, &lock)
	}
	if err != nil {
		return nil, err
	}
	for name, entry := range lock.Packages {
		lock.Packages[name] = nested(entry, "    ")
	}
	if len(apart) > 0 {
		maps.Copy(lock.Shared, apart)
	}
	return lock.bytes(), jsonfile.CheckVersion(file, lock.Version, lockfileVersion)
}

func joinEntries(file, name string, c conflict) (json.RawMessage, error) {
	var ours, theirs Entry
	_, _ = json.Unmarshal(c.ours, &ours), json.Unmarshal(c.theirs, &theirs) // a side may have removed it
	theirs.InstalledAt, theirs.ConfigHash, theirs.RemoteSources = ours.InstalledAt, ours.ConfigHash, ours.RemoteSources
	if c.ours != nil && sameJSON(ours, theirs) {
		return c.ours, nil
	}
	describe := func(e Entry) string {
		if e.Version == "" {
			return "none"
		}
		return fmt.Sprintf("%s (%.15s) from %s", e.Version, e.Digest(), e.Source)
	}
	if describe(ours) == describe(theirs) {
		describe = func(e Entry) string { return e.Requested + string(jsonfile.Compact(e.Selection)) }
	}
	return nil, undecided(file, name, describe(ours), describe(theirs))
}

func joinServers(key string, c conflict, apart SharedServers) (json.RawMessage, error) {
	var ours, theirs SharedServer
	if err := cmp.Or(json.Unmarshal(c.ours, &ours), json.Unmarshal(c.theirs, &theirs)); err != nil {
		return nil, err
	}
	withoutVersion := func(s SharedServer) string {
		return strings.ReplaceAll(s.Origin, *cmp.Or(s.Version, new("")), "")
	}
	for _, name := range theirs.DeclaredBy {
		switch own := theirs; {
		case slices.Contains(ours.DeclaredBy, name):
		case withoutVersion(ours) == withoutVersion(theirs):
			ours.DeclaredBy = append(ours.DeclaredBy, name)
		default:
			own.DeclaredBy, own.ActiveSource, own.Dedup = []string{name}, name, new(false)
			apart[SeparateKey(key, name)] = &own
		}
	}
	return jsonfile.Compact(ours), nil
}

// SeparateKey is the lockfile's key for a package's own copy of a server.
func SeparateKey(key, name string) string { return key + "-" + name }

func undecided(file, what, ours, theirs string) error {
	return fmt.Errorf("%s has merge-conflict markers, and the two sides differ on %s: %s, and %s; "+
		"keep one of them there, and run `ccpkg restore` again", file, what, cmp.Or(ours, "none"), cmp.Or(theirs, "none"))
}
