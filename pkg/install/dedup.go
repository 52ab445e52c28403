package install

import (
	"bytes"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
)

// member is a package that declares a server under some key.
type member struct {
	name  string
	id    serverIdentity
	hosts []string
}

// sharing decides which package provides each MCP server. The lockfile records the decisions.
type sharing struct {
	op   *operation
	lock *lockfile
	// members holds, for each key that the change touches, who declares it once the change is made.
	members map[string][]member
}

// separateKey is the lockfile's key for a package's own copy of a server.
func separateKey(key, name string) string { return key + "-" + name }

// shareServers updates the lockfile's shared servers, and returns the packages that now provide other servers than before.
func (op *operation) shareServers(l *ledger, wants []*want) ([]string, error) {
	s := &sharing{op: op, members: map[string][]member{}}
	l.sharing = s
	if l.vanished {
		return nil, nil
	}
	var err error
	if s.lock, err = l.lockfile(); err != nil {
		return nil, err
	}
	before := jsonfile.Compact(s.lock.Shared)
	for _, w := range wants {
		if w.ledger == l {
			if err := s.apply(w); err != nil {
				return nil, err
			}
		}
	}
	s.lock.changed = s.lock.changed || !bytes.Equal(before, jsonfile.Compact(s.lock.Shared))

	var followers []string
	for _, key := range slices.Sorted(maps.Keys(s.members)) {
		for _, m := range s.members[key] {
			r, err := l.receipt(m.name)
			if err != nil {
				return nil, err
			}
			if slices.ContainsFunc(m.hosts, func(host string) bool { return r.Providers[host][key] != s.provider(key, m.name, host) }) {
				followers = append(followers, m.name)
			}
		}
	}
	return followers, nil
}

// apply moves one package from the servers that it declared to those that it does now.
func (s *sharing) apply(w *want) error {
	r, err := w.receipt(w.name)
	if err != nil {
		return err
	}
	now, err := w.identities()
	if err != nil {
		return err
	}
	keys := slices.Concat(slices.Collect(maps.Keys(now)), slices.Collect(maps.Keys(r.Servers)), s.declaredBy(w.name))
	slices.Sort(keys)
	for _, key := range slices.Compact(keys) {
		if err := s.load(w.ledger, key); err != nil {
			return err
		}
		s.members[key] = slices.DeleteFunc(s.members[key], func(m member) bool { return m.name == w.name })
		id, declares := now[key]
		if declares {
			s.members[key] = append(s.members[key], member{w.name, id, w.hosts})
		}
		switch {
		case !w.intent.declare:
		case declares:
			err = s.join(key, member{w.name, id, w.hosts}, r.Servers[key])
		case !s.isSeparateCopy(key, w.name, now):
			s.leave(key, w.name)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (w *want) identities() (map[string]serverIdentity, error) {
	all := map[string]serverIdentity{}
	if w.content == nil {
		return all, nil
	}
	for _, server := range w.content.MCP {
		var err error
		if all[server.Key], err = w.identify(server); err != nil {
			return nil, err
		}
	}
	return all, nil
}

func (s *sharing) declaredBy(name string) []string {
	var keys []string
	for key, entry := range s.lock.Shared {
		if slices.Contains(entry.DeclaredBy, name) {
			keys = append(keys, key)
		}
	}
	return keys
}

func (s *sharing) isSeparateCopy(lockKey, name string, declared map[string]serverIdentity) bool {
	for key := range declared {
		if lockKey == separateKey(key, name) {
			return true
		}
	}
	return false
}

// load reads who declares a key now.
func (s *sharing) load(l *ledger, key string) error {
	if _, loaded := s.members[key]; loaded {
		return nil
	}
	s.members[key] = nil
	for _, installed := range l.index.Packages {
		if slices.Contains(installed.Servers, key) {
			r, err := l.receipt(installed.Name)
			if err != nil {
				return err
			}
			s.members[key] = append(s.members[key], member{installed.Name, r.Servers[key], installed.Hosts})
		}
	}
	return nil
}

// sharers returns the members that the lockfile lists for a key, with the active one first.
func (s *sharing) sharers(key string) []member {
	entry := s.lock.Shared[key]
	if entry == nil {
		return nil
	}
	var sharers []member
	for _, name := range append([]string{entry.ActiveSource}, entry.DeclaredBy...) {
		is := func(m member) bool { return m.name == name }
		if at := slices.IndexFunc(s.members[key], is); at >= 0 && slices.Contains(entry.DeclaredBy, name) && !slices.ContainsFunc(sharers, is) {
			sharers = append(sharers, s.members[key][at])
		}
	}
	return sharers
}

// best returns the highest version of the server that the first member has. The earlier member wins a tie.
func best(members []member) member {
	winner := members[0]
	for _, m := range members[1:] {
		if m.id.Same == winner.id.Same && isNewer(m.id.Version, winner.id.Version) {
			winner = m
		}
	}
	return winner
}

// provider returns the other package whose server a host gets in place of this one's, if any.
// A server is shared only among packages that the host has.
func (s *sharing) provider(key, name, host string) string {
	sharers := slices.DeleteFunc(s.sharers(key), func(m member) bool { return !slices.Contains(m.hosts, host) })
	if !slices.ContainsFunc(sharers, func(m member) bool { return m.name == name }) || !s.lock.Shared[key].dedups() {
		return ""
	}
	if winner := best(sharers); winner.name != name {
		return winner.name
	}
	return ""
}

// join adds or renews a package's claim. was is what it declared under the key before.
func (s *sharing) join(key string, m member, was serverIdentity) error {
	entry := s.lock.Shared[key]
	listed := entry != nil && slices.Contains(entry.DeclaredBy, m.name)
	own := s.lock.Shared[separateKey(key, m.name)]
	if s.op.NoDedup || own != nil && own.ActiveSource == m.name || entry != nil && !entry.dedups() && !listed {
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
	if own := s.lock.Shared[separateKey(key, name)]; own != nil && own.ActiveSource == name {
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
		choice, err := op.Prompter.Choose("Which should hosts get?", []string{
			"both, each under its own key", "keep that of " + existing.name, "replace it with that of " + incoming.name,
		})
		return []Conflict{Both, Keep, Replace}[choice], err
	})
}
