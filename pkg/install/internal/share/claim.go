package share

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/ccpkg/ccpkg/pkg/install/internal/ask"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
)

// The ways out of a conflict, as install.Conflict spells them.
const (
	keep    = "keep"
	replace = "replace"
	both    = "both"
)

// claim is a package's wish to have a server under a key.
type claim struct {
	member
	key string
	was ledger.ServerIdentity // what it declared under the key before
}

// lockKey returns the key under which the lockfile has a package's server.
func (d *Decision) lockKey(key, name string) string {
	if own := d.shared[ledger.SeparateKey(key, name)]; own != nil && own.ActiveSource == name && !own.Dedups() {
		return ledger.SeparateKey(key, name)
	}
	return key
}

// join adds or renews a package's claim.
func (d *Decision) join(c claim) error {
	rival, wayOut, err := d.contest(c)
	if err != nil {
		return err
	}
	if wayOut == both {
		d.leave(c.key, c.name)
		elect(d.enlist(ledger.SeparateKey(c.key, c.name), c.name, false), c.member)
		return nil
	}
	entry := d.enlist(c.key, c.name, true)
	switch wayOut {
	case keep:
		entry.ActiveSource = rival
	case replace:
		entry.ActiveSource = c.name
	}
	elect(entry, best(d.sharers(c.key)))
	return nil
}

// contest weighs a claim against the package that provides the server. It returns nothing if nothing is to decide.
func (d *Decision) contest(c claim) (rival, wayOut string, err error) {
	entry := d.shared[c.key]
	listed := entry != nil && slices.Contains(entry.DeclaredBy, c.name)
	if d.rules.NoDedup || entry != nil && !entry.Dedups() && !listed || d.lockKey(c.key, c.name) != c.key {
		return "", both, nil
	}
	others := slices.DeleteFunc(d.sharers(c.key), func(other member) bool { return other.name == c.name })
	if len(others) == 0 || !entry.Dedups() {
		return "", "", nil
	}
	switch other := others[0]; {
	case other.id.Same == c.id.Same:
		if other.id.Settings != c.id.Settings {
			d.rules.User.Warn("%s and %s share the MCP server %s, but give it different env or values; "+
				"only one's are used. Install with --no-dedup to give each its own", c.name, other.name, c.key)
		}
		return "", "", nil
	case d.rules.OnConflict != "" || listed && c.was.Same == c.id.Same: // or else it was decided before
		return other.name, d.rules.OnConflict, nil
	default:
		wayOut, err = askWayOut(d.rules.User, c, other)
		return other.name, wayOut, err
	}
}

func askWayOut(user *ask.User, c claim, existing member) (string, error) {
	origins := c.id.Origin + ", and " + existing.id.Origin
	if c.id.Origin == existing.id.Origin {
		origins = c.id.Origin + ", each with its own files"
	}
	problem := fmt.Sprintf("%s and %s declare different MCP servers under the key %s (%s)",
		c.name, existing.name, c.key, origins)
	if !user.Attended() {
		return "", fmt.Errorf("%s; choose with --on-conflict keep, replace or both", problem)
	}
	choice, err := user.Choose(problem, "Which should hosts get?",
		"both, each under its own key", "keep that of "+existing.name, "replace it with that of "+c.name)
	if err != nil {
		return "", err
	}
	return []string{both, keep, replace}[choice], nil
}

func (d *Decision) enlist(key, name string, dedup bool) *ledger.SharedServer {
	if d.shared[key] == nil {
		d.shared[key] = &ledger.SharedServer{Dedup: &dedup}
	}
	entry := d.shared[key]
	if !slices.Contains(entry.DeclaredBy, name) {
		entry.DeclaredBy = append(entry.DeclaredBy, name)
	}
	return entry
}

func (d *Decision) leave(key, name string) {
	entry := d.shared[key]
	if entry == nil || !slices.Contains(entry.DeclaredBy, name) {
		return
	}
	entry.DeclaredBy = slices.DeleteFunc(entry.DeclaredBy, func(other string) bool { return other == name })
	switch sharers := d.sharers(key); {
	case len(entry.DeclaredBy) == 0:
		delete(d.shared, key)
	case entry.ActiveSource != name:
	case len(sharers) > 0:
		elect(entry, best(sharers))
	default: // the others are not restored on this machine
		entry.ActiveSource = entry.DeclaredBy[0]
	}
}

func elect(entry *ledger.SharedServer, winner member) {
	before := jsonfile.Compact(entry)
	entry.ActiveSource, entry.Origin, entry.Version = winner.name, winner.id.Origin, nil
	if winner.id.Version != "" {
		entry.Version = &winner.id.Version
	}
	if !bytes.Equal(before, jsonfile.Compact(entry)) {
		entry.InstalledAt = ledger.Now()
	}
}
