package install

import (
	"bytes"
	"fmt"
	"slices"
	"time"

	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
)

// join adds or renews a package's claim.
func (s *sharing) join(key string, m member, was serverIdentity) error {
	entry := s.lock.Shared[key]
	listed := entry != nil && slices.Contains(entry.DeclaredBy, m.name)
	if s.op.NoDedup || s.lockKey(key, m.name) != key || entry != nil && !entry.dedups() && !listed {
		s.separate(key, m)
		return nil
	}
	others := slices.DeleteFunc(s.sharers(key), func(other member) bool { return other.name == m.name })
	resolution := Keep
	switch {
	case len(others) == 0 || !entry.dedups():
	case others[0].id.Same == m.id.Same:
		if others[0].id.Settings != m.id.Settings {
			s.op.warn("%s and %s share the MCP server %s, but give it different env or values; only one's are used. Install with --no-dedup to give each its own", m.name, others[0].name, key)
		}
	case !listed || was.Same != m.id.Same || s.op.OnConflict != "":
		var err error
		if resolution, err = s.op.resolveConflict(key, m, others[0]); err != nil {
			return err
		}
		if resolution == Keep {
			entry.ActiveSource = others[0].name
		}
	}
	if resolution == Both {
		s.separate(key, m)
		return nil
	}
	s.enlist(key, m.name, true)
	if resolution == Replace {
		s.lock.Shared[key].ActiveSource = m.name
	}
	s.lock.Shared[key].elect(best(s.sharers(key)))
	return nil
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
