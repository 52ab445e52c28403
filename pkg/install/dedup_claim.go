package install

import (
	"bytes"
	"fmt"
	"slices"
	"time"

	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
)

// join adds or renews a package's claim.
func (s *sharing) join(c claim) error {
	entry := s.lock.Shared[c.key]
	closed := entry != nil && !entry.dedups() && !slices.Contains(entry.DeclaredBy, c.name)
	if s.op.NoDedup || closed || s.lockKey(c.key, c.name) != c.key {
		s.separate(c.key, c.member)
		return nil
	}
	rival, resolution, err := s.contest(c)
	if err != nil {
		return err
	}
	if resolution == Both {
		s.separate(c.key, c.member)
		return nil
	}
	s.enlist(c.key, c.name, true)
	switch resolution {
	case Keep:
		entry.ActiveSource = rival
	case Replace:
		entry.ActiveSource = c.name
	}
	s.lock.Shared[c.key].elect(best(s.sharers(c.key)))
	return nil
}

// contest weighs a claim against the other package that provides the server. Without a new conflict it returns nothing.
func (s *sharing) contest(c claim) (rival string, resolution Conflict, err error) {
	entry := s.lock.Shared[c.key]
	others := slices.DeleteFunc(s.sharers(c.key), func(other member) bool { return other.name == c.name })
	if len(others) == 0 || !entry.dedups() {
		return "", "", nil
	}
	other := others[0]
	if other.id.Same == c.id.Same {
		if other.id.Settings != c.id.Settings {
			s.op.warn("%s and %s share the MCP server %s, but give it different env or values; only one's are used. Install with --no-dedup to give each its own", c.name, other.name, c.key)
		}
		return "", "", nil
	}
	decidedBefore := slices.Contains(entry.DeclaredBy, c.name) && c.was.Same == c.id.Same
	if decidedBefore && s.op.OnConflict == "" {
		return "", "", nil
	}
	resolution, err = s.op.resolveConflict(c.key, c.member, other)
	return other.name, resolution, err
}

func (s *sharing) enlist(key, name string, dedup bool) {
	if s.lock.Shared[key] == nil {
		s.lock.Shared[key] = &sharedServer{Dedup: &dedup}
	}
	if entry := s.lock.Shared[key]; !slices.Contains(entry.DeclaredBy, name) {
		entry.DeclaredBy = append(entry.DeclaredBy, name)
	}
}

func (s *sharing) separate(key string, m member) {
	s.leave(key, m.name)
	s.enlist(separateKey(key, m.name), m.name, false)
	s.lock.Shared[separateKey(key, m.name)].elect(m)
}

func (s *sharing) leave(key, name string) {
	entry := s.lock.Shared[key]
	if entry == nil || !slices.Contains(entry.DeclaredBy, name) {
		return
	}
	entry.DeclaredBy = slices.DeleteFunc(entry.DeclaredBy, func(other string) bool { return other == name })
	switch sharers := s.sharers(key); {
	case len(entry.DeclaredBy) == 0:
		delete(s.lock.Shared, key)
	case entry.ActiveSource != name:
		return
	case len(sharers) > 0:
		entry.elect(best(sharers))
	default: // the others are not restored on this machine
		entry.ActiveSource = entry.DeclaredBy[0]
	}
}

func (entry *sharedServer) elect(winner member) {
	before := jsonfile.Compact(entry)
	entry.ActiveSource, entry.Origin, entry.Version = winner.name, winner.id.Origin, nil
	if winner.id.Version != "" {
		entry.Version = &winner.id.Version
	}
	if !bytes.Equal(before, jsonfile.Compact(entry)) {
		entry.InstalledAt = timestamp()
	}
}

func timestamp() string { return time.Now().UTC().Format(time.RFC3339) }

// lockKey returns the key under which the lockfile has a package's server.
func (s *sharing) lockKey(key, name string) string {
	if own := s.lock.Shared[separateKey(key, name)]; own != nil && own.ActiveSource == name && !own.dedups() {
		return separateKey(key, name)
	}
	return key
}

func (op *operation) resolveConflict(key string, incoming, existing member) (Conflict, error) {
	if op.OnConflict != "" {
		return op.OnConflict, nil
	}
	problem := fmt.Sprintf("%s and %s declare different MCP servers under the key %s", incoming.name, existing.name, key)
	if incoming.id.Origin == existing.id.Origin {
		problem += fmt.Sprintf(" (%s, each with its own files)", incoming.id.Origin)
	} else {
		problem += fmt.Sprintf(" (%s, and %s)", incoming.id.Origin, existing.id.Origin)
	}
	if op.Prompter == nil {
		return "", fmt.Errorf("%s; choose with --on-conflict keep, replace or both", problem)
	}
	return remember(op, problem, func() (Conflict, error) {
		op.warn("%s", problem)
		return choose(op.Prompter, "Which should hosts get?", []string{
			"both, each under its own key", "keep that of " + existing.name, "replace it with that of " + incoming.name,
		}, Both, Keep, Replace)
	})
}
