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
	"github.com/ccpkg/ccpkg/pkg/internal/lists"
	"github.com/ccpkg/ccpkg/pkg/internal/text"
)

// conflict is a JSON file in which git has left markers, as each side has it. base is nil if it is not known.
type conflict struct{ base, ours, theirs json.RawMessage }

// The lines with which git marks a conflict's sides.
const oursMark, baseMark, theirsMark, endMark = "<<<<<<<", "|||||||", "=======", ">>>>>>>"

// conflictLine returns the line of the first marker, or 0.
func conflictLine(data []byte) int {
	at := bytes.Index(data, []byte("\n"+oursMark))
	switch {
	case bytes.HasPrefix(data, []byte(oursMark)):
		return 1
	case at < 0:
		return 0
	}
	return 2 + bytes.Count(data[:at], []byte("\n"))
}

// joinSides prefers the sides as git's index has them, because git may have mixed two entries around its markers.
// The markers serve once the merge is over, or the user has settled by hand what differs.
func joinSides(p Place, d *document, join func(string, conflict) ([]byte, error)) ([]byte, error) {
	stage := func(n string) []byte {
		return p.git(context.Background(), "cat-file", "blob", ":"+n+":./"+p.Short(d.Path))
	}
	staged := conflict{stage("1"), stage("2"), stage("3")}
	var first error
	for _, sides := range []conflict{staged, markedSides(d.Original, staged.base)} {
		if json.Valid(sides.ours) && json.Valid(sides.theirs) {
			joined, err := join(d.Path, sides)
			if first = cmp.Or(first, err); err == nil {
				return joined, nil
			}
		}
	}
	return d.Original, first // decoding names the markers
}

// HasConflict reports whether git has left conflict markers in a file.
func HasConflict(data []byte) bool { return conflictLine(data) > 0 }

// Sides returns such a file as each side has it.
func Sides(data []byte) (ours, theirs []byte) {
	c := markedSides(data, nil)
	return c.ours, c.theirs
}

func markedSides(data, base []byte) (c conflict) {
	section := endMark
	for line := range bytes.Lines(bytes.TrimPrefix(data, []byte(text.BOM))) {
		mark := string(line[:min(len(line), len(endMark))])
		if slices.Contains([]string{oursMark, baseMark, theirsMark, endMark}, mark) {
			section = mark
			continue
		}
		for side, into := range map[string]*json.RawMessage{oursMark: &c.ours, baseMark: &c.base, theirsMark: &c.theirs} {
			if section == endMark || section == side {
				*into = append(*into, line...)
			}
		}
	}
	if !bytes.Contains(data, []byte("\n"+baseMark)) {
		c.base = base
	}
	return c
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
	if err != nil || lock.Version < 1 { // reading it says what is wrong
		return joined, err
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
	var base Entry
	_ = json.Unmarshal(c.base, &base) // it may be missing
	joined, other := ours, theirs
	either := lists.Union(ours.DisabledParts, theirs.DisabledParts)
	joined.DisabledParts = slices.DeleteFunc(either, func(part string) bool {
		isOff := slices.Contains(ours.DisabledParts, part) && slices.Contains(theirs.DisabledParts, part)
		return !isOff && slices.Contains(base.DisabledParts, part) // one side has enabled it
	})
	if other.DisabledParts = joined.DisabledParts; c.base != nil && c.ours != nil && sameJSON(joined, other) {
		return jsonfile.Compact(joined), nil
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
