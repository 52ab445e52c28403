// Package want holds what a command wants: the state that each package should be brought to.
// The command says which content and hosts; asking fills in the rest.
package want

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/config"
	"github.com/ccpkg/ccpkg/pkg/hosts"
	"github.com/ccpkg/ccpkg/pkg/install/internal/acquire"
	"github.com/ccpkg/ccpkg/pkg/install/internal/budget"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/internal/suggest"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// Want is the state that one package should be brought to.
type Want struct {
	*ledger.Ledger
	Name      string
	Was       state.Summary    // empty if it is not installed
	Receipt   *ledger.Receipt  // what was written and approved last time
	Whole     *acquire.Content // nil removes the package
	Selection state.Selection
	Content   *acquire.Content // the selected parts of Whole
	Hosts     []string
	Intent    Intent
	Purge     bool // a removal also deletes its data

	// Precedent says what the user has approved so far: Receipt, or that of the same bytes on another branch or tree.
	Precedent *ledger.Receipt
	Approved  []string          // the capabilities that the user has accepted
	Chosen    config.Values     // the user's own values, without defaults or secrets
	Secrets   map[string]Secret // by slot
	Servers   Servers
}

// Intent says how far a want reaches.
type Intent struct {
	Fresh   bool // the content has yet to be checked, approved and given its values
	Declare bool // the lockfile and the shared config follow it, rather than it them
	Store   bool // values go into the config files
	Repair  bool // what the user or a host changed is put back
	Back    bool // the content is the receipt's earlier version, and gets its values and approvals
}

// Secret is where a slot's secret is, or is to go.
type Secret struct {
	Store   config.StoreKind
	Account string  // empty in the env store
	Value   *string // set if it has yet to be stored
}

// Servers says what comes of a package's MCP servers.
type Servers struct {
	Identities map[string]ledger.ServerIdentity // by key
	Providers  map[string]map[string]string     // by host and key, where it is another package
	LockKeys   []string
}

// Removal wants a package gone, but for its secrets.
func Removal(l *ledger.Ledger, name string, intent Intent) (*Want, error) {
	w := &Want{Ledger: l, Name: name, Intent: intent, Secrets: map[string]Secret{}}
	w.Was, _ = l.Index.Find(name)
	refs, err := l.SecretRefs()
	if err != nil {
		return nil, err
	}
	for key, stored := range refs.Packages[name] {
		w.Secrets[key] = Secret{Store: config.StoreKind(stored.Store), Account: stored.Account}
	}
	w.Receipt, err = l.Receipt(name)
	w.Precedent = w.Receipt
	return w, err
}

// AsInstalled wants a package just as the user last approved it.
func AsInstalled(ctx context.Context, r *acquire.Reopener, l *ledger.Ledger, name string) (*Want, error) {
	c, err := r.Installed(ctx, l, name)
	if err != nil {
		return nil, err
	}
	w, err := Removal(l, name, Intent{})
	if err != nil {
		return nil, err
	}
	w.Whole, w.Hosts, w.Approved, w.Chosen = c, w.Was.Hosts, w.Receipt.Approved, config.Values{}
	w.Select(w.Was.Selection)
	maps.Copy(w.Chosen, w.Receipt.Values)
	return w, nil
}

// Edited is AsInstalled for a command that goes on to change what the scope declares of the package.
func Edited(ctx context.Context, r *acquire.Reopener, book *ledger.Book, name string) (*Want, error) {
	l, err := book.Find(name)
	if err == nil {
		err = l.CheckRestored(name)
	}
	if err != nil {
		return nil, err
	}
	w, err := AsInstalled(ctx, r, l, name)
	if err == nil {
		w.Intent = Intent{Declare: true, Store: true}
	}
	return w, err
}

// Fresh wants new content on the hosts that the package has, and on those named or else found.
// Without Intent.Repair, hosts are looked for only if it has none yet.
func Fresh(l *ledger.Ledger, c *acquire.Content, named []string, intent Intent) (*Want, error) {
	intent.Fresh = true
	w, err := Removal(l, c.Name, intent)
	if err != nil {
		return nil, err
	}
	for _, id := range named {
		if _, err := hosts.Lookup(id); err != nil {
			return nil, err
		}
	}
	ids := slices.Concat(w.Was.Hosts, named)
	if len(named) == 0 && (len(ids) == 0 || intent.Repair) {
		ids = append(ids, slices.DeleteFunc(hosts.IDs(), func(id string) bool { return !l.Site.Present(id) })...)
	}
	if len(ids) == 0 {
		return nil, fmt.Errorf("found no host on PATH or by its config folder; name one with --host: %s",
			strings.Join(hosts.IDs(), ", "))
	}
	slices.Sort(ids)
	w.Whole, w.Hosts = c, slices.Compact(ids)
	w.Select(w.Was.Selection)
	return w, cmp.Or(w.borrow(), w.unpark())
}

// Targets reports whether a host is to get the package.
func (w *Want) Targets(host string) bool { return slices.Contains(w.Hosts, host) }

// Linked reports whether the package is to be read from its author's working folder.
func (w *Want) Linked() bool { return w.Content != nil && w.Content.Origin.Link }

// Replaces reports whether other content takes the place of an installed archive.
func (w *Want) Replaces() bool { return w.Receipt.Digest != "" && w.Receipt.Digest != w.Content.Digest }

// Supersedes is Replaces for another version, rather than another choice from the same one.
func (w *Want) Supersedes() bool {
	isSame := w.Receipt.Origin.Source == w.Content.Origin.Source && w.Was.Version == w.Content.Version
	return w.Replaces() && (!isSame || slices.Equal(w.Was.Only, w.Selection.Only))
}

// Earlier returns the version that a rollback will return to after this change, if any.
func (w *Want) Earlier() *ledger.Earlier {
	switch r := w.Receipt; {
	case w.Intent.Back:
	case w.Supersedes():
		return &ledger.Earlier{
			Version: w.Was.Version, Origin: r.Origin, Digest: r.Digest, Values: r.Values, Approved: r.Approved,
			Only: w.Was.Only,
		}
	case r.Earlier != nil && r.Earlier.Digest != w.Content.Digest:
		return r.Earlier
	}
	return nil
}

// SetSecret never repeats an account: a new value is stored beside the old one, and the commit decides which counts.
func (w *Want) SetSecret(key string, store config.StoreKind, value string) {
	w.Secrets[key] = Secret{store, path.Join(w.ID, w.Name, key, strings.ToLower(rand.Text()[:8])), &value}
}

// Slot returns a slot that the user has named.
func (w *Want) Slot(key string) (manifest.Slot, error) {
	slot, declared := w.Content.Config[key]
	if declared {
		return slot, nil
	}
	if near := suggest.Closest(key, slices.Sorted(maps.Keys(w.Content.Config))); near != "" {
		return slot, fmt.Errorf("%s has no slot %s; did you mean %s?", w.Name, key, near)
	}
	return slot, fmt.Errorf("%s has no slot %s; `ccpkg config list %s` shows those it has", w.Name, key, w.Name)
}

// Summary returns the package as the index will have it.
func (w *Want) Summary() state.Summary {
	c := w.Content
	s := state.Summary{
		Name: w.Name, Skills: namesOf(c.Skills), Agents: namesOf(c.Agents), Commands: namesOf(c.Commands),
		Version: c.Version, Hosts: w.Hosts, Linked: w.Linked(), Source: c.Origin.Source, Selection: w.Selection,
		Costs: budget.Costs(c.Package, w.Hosts), Hooks: len(c.Hooks) > 0,
	}
	if s.Linked {
		s.Source = ledger.LinkPrefix + s.Source
	}
	for _, server := range c.MCP {
		s.Servers = append(s.Servers, server.Key)
	}
	return s
}

func namesOf(docs []manifest.Document) state.Names {
	var names []string
	for _, doc := range docs {
		names = append(names, doc.Name)
	}
	return state.JoinNames(names)
}
