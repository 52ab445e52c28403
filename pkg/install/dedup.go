package install

import (
	"bytes"
	"maps"
	"slices"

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
	if err := s.apply(wantsOf(l, wants)); err != nil {
		return nil, err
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

// apply learns what every package will declare before it judges any claim, so that packages can move together.
func (s *sharing) apply(wants []*want) error {
	var claims []claim
	for _, w := range wants {
		more, err := s.redeclare(w)
		if err != nil {
			return err
		}
		claims = append(claims, more...)
	}
	for _, c := range claims {
		if err := s.join(c); err != nil {
			return err
		}
	}
	return nil
}

// claim is a package's wish to have a server under a key.
type claim struct {
	member
	key string
	was serverIdentity // what it declared under the key before
}

// redeclare takes one package from the servers that it no longer declares, and returns its claims to the others.
func (s *sharing) redeclare(w *want) ([]claim, error) {
	r, err := w.receipt(w.name)
	if err != nil {
		return nil, err
	}
	now, err := w.identities()
	if err != nil {
		return nil, err
	}
	keys := slices.Concat(slices.Collect(maps.Keys(now)), slices.Collect(maps.Keys(r.Servers)), s.declaredBy(w.name))
	slices.Sort(keys)
	var claims []claim
	for _, key := range slices.Compact(keys) {
		if err := s.load(w.ledger, key); err != nil {
			return nil, err
		}
		s.members[key] = slices.DeleteFunc(s.members[key], func(m member) bool { return m.name == w.name })
		id, declares := now[key]
		if declares {
			s.members[key] = append(s.members[key], member{w.name, id, w.hosts})
		}
		if !w.intent.declare { // the lockfile has decided already
			continue
		}
		if declares {
			claims = append(claims, claim{member{w.name, id, w.hosts}, key, r.Servers[key]})
		} else if !isSeparateCopy(key, w.name, now) {
			s.leave(key, w.name)
		}
	}
	return claims, nil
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

func isSeparateCopy(lockKey, name string, declared map[string]serverIdentity) bool {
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
