// Package share decides which package provides each MCP server that several declare.
package share

import (
	"maps"
	"slices"

	"github.com/ccpkg/ccpkg/pkg/install/internal/acquire"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ask"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/install/internal/want"
)

// Rules hold what the user has said on the command line.
type Rules struct {
	User       *ask.User
	NoDedup    bool
	OnConflict string // keep, replace or both; empty asks
}

// Decision is the outcome for one scope.
type Decision struct {
	// Displaced are the packages that are to provide other servers than before.
	Displaced []string

	shared  ledger.SharedServers
	rules   Rules
	ledger  *ledger.Ledger
	members map[string][]member // for each key that the change touches, who declares it once the change is made
}

// member is a package that declares a server under some key.
type member struct {
	name  string
	id    ledger.ServerIdentity
	hosts []string
}

// Decide learns what every package will declare before it judges any claim, so that packages can move together.
func Decide(scope *want.Scope, rules Rules) (*Decision, error) {
	d := &Decision{rules: rules, ledger: scope.Ledger, members: map[string][]member{}, shared: ledger.SharedServers{}}
	if scope.Vanished {
		return d, nil
	}
	lock, err := scope.Lockfile()
	if err != nil {
		return nil, err
	}
	for key, server := range lock.Shared {
		d.shared[key] = new(*server)
		d.shared[key].DeclaredBy = slices.Clone(server.DeclaredBy)
	}
	var claims []claim
	for _, w := range scope.Wants {
		more, err := d.redeclare(w)
		if err != nil {
			return nil, err
		}
		claims = append(claims, more...)
	}
	for _, c := range claims {
		if err := d.join(c); err != nil {
			return nil, err
		}
	}
	for _, key := range slices.Sorted(maps.Keys(d.members)) {
		for _, m := range d.members[key] {
			r, _ := scope.Receipt(m.name) // read already
			differs := func(host string) bool { return r.Providers[host][key] != d.provider(key, m.name, host) }
			if slices.ContainsFunc(m.hosts, differs) {
				d.Displaced = append(d.Displaced, m.name)
			}
		}
	}
	return d, nil
}

// Fill tells a scope and each of its wants what comes of their servers.
func (d *Decision) Fill(scope *want.Scope) (err error) {
	scope.Shared = d.shared
	for _, w := range scope.Wants {
		if w.Servers, err = d.serversOf(w); err != nil {
			return err
		}
	}
	return nil
}

func (d *Decision) serversOf(w *want.Want) (servers want.Servers, err error) {
	if servers.Identities, err = identities(w); err != nil || w.Content == nil {
		return servers, err
	}
	servers.Providers, servers.LockKeys = map[string]map[string]string{}, []string{}
	for _, server := range w.Content.MCP {
		if err := d.loadMembers(server.Key); err != nil {
			return servers, err
		}
		servers.LockKeys = append(servers.LockKeys, d.lockKey(server.Key, w.Name))
		for _, host := range w.Hosts {
			if other := d.provider(server.Key, w.Name, host); other != "" {
				if servers.Providers[host] == nil {
					servers.Providers[host] = map[string]string{}
				}
				servers.Providers[host][server.Key] = other
			}
		}
	}
	return servers, nil
}

// redeclare takes one package from the servers that it no longer declares, and returns its claims to the others.
func (d *Decision) redeclare(w *want.Want) ([]claim, error) {
	now, err := identities(w)
	if err != nil {
		return nil, err
	}
	keys := slices.AppendSeq(slices.Collect(maps.Keys(now)), maps.Keys(w.Receipt.Servers))
	for key, entry := range d.shared {
		if slices.Contains(entry.DeclaredBy, w.Name) {
			keys = append(keys, key)
		}
	}
	slices.Sort(keys)
	var claims []claim
	for _, key := range slices.Compact(keys) {
		if err := d.loadMembers(key); err != nil {
			return nil, err
		}
		d.members[key] = slices.DeleteFunc(d.members[key], func(m member) bool { return m.name == w.Name })
		id, declares := now[key]
		if declares {
			d.members[key] = append(d.members[key], member{w.Name, id, w.Hosts})
		}
		isSeparateCopy := func(declared string) bool { return key == ledger.SeparateKey(declared, w.Name) }
		switch {
		case !w.Intent.Declare: // the lockfile has decided already
		case declares:
			claims = append(claims, claim{member{w.Name, id, w.Hosts}, key, w.Receipt.Servers[key]})
		case !slices.ContainsFunc(slices.Collect(maps.Keys(now)), isSeparateCopy):
			d.leave(key, w.Name)
		}
	}
	return claims, nil
}

// loadMembers reads who declares a key now.
func (d *Decision) loadMembers(key string) error {
	if _, loaded := d.members[key]; loaded {
		return nil
	}
	d.members[key] = nil
	for _, installed := range d.ledger.Index.Packages {
		if slices.Contains(installed.Servers, key) {
			r, err := d.ledger.Receipt(installed.Name)
			if err != nil {
				return err
			}
			d.members[key] = append(d.members[key], member{installed.Name, r.Servers[key], installed.Hosts})
		}
	}
	return nil
}

// sharers returns the members that the lockfile lists for a key, with the active one first.
func (d *Decision) sharers(key string) []member {
	entry := d.shared[key]
	if entry == nil {
		return nil
	}
	var sharers []member
	for _, name := range append([]string{entry.ActiveSource}, entry.DeclaredBy...) {
		is := func(m member) bool { return m.name == name }
		at := slices.IndexFunc(d.members[key], is)
		if at >= 0 && slices.Contains(entry.DeclaredBy, name) && !slices.ContainsFunc(sharers, is) {
			sharers = append(sharers, d.members[key][at])
		}
	}
	return sharers
}

// best returns the highest version of the server that the first member has. The earlier member wins a tie.
func best(members []member) member {
	winner := members[0]
	for _, m := range members[1:] {
		if m.id.Same == winner.id.Same && acquire.IsNewer(m.id.Version, winner.id.Version) {
			winner = m
		}
	}
	return winner
}

// provider returns the other package whose server a host gets in place of this one's, if any.
// A server is shared only among packages that the host has.
func (d *Decision) provider(key, name, host string) string {
	sharers := slices.DeleteFunc(d.sharers(key), func(m member) bool { return !slices.Contains(m.hosts, host) })
	shares := slices.ContainsFunc(sharers, func(m member) bool { return m.name == name }) && d.shared[key].Dedups()
	if !shares || best(sharers).name == name {
		return ""
	}
	return best(sharers).name
}
