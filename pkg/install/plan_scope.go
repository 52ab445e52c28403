package install

import (
	"bytes"
	"maps"
	"path/filepath"
	"slices"

	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/internal/txn"
	"github.com/ccpkg/ccpkg/pkg/manifest"
	"github.com/ccpkg/ccpkg/pkg/registry"
)

const linkPrefix = "link:"

// planSecrets stores new secrets and expires replaced ones. For a removal it returns the slots whose secrets stay.
func (p *planner) planSecrets(w *want) (kept []string, err error) {
	refs, err := w.secretRefs()
	if err != nil {
		return nil, err
	}
	old, next := refs.Packages[w.name], map[string]state.Secret{}
	for _, key := range slices.Sorted(maps.Keys(w.secrets)) {
		s := w.secrets[key]
		if s.value != nil {
			s.account = w.newAccount(w.name, key)
			store, account, value := p.op.store(string(s.store)), s.account, *s.value
			p.txn.Secrets = append(p.txn.Secrets, txn.Secret{
				Ref: ref(state.Secret{Store: string(s.store), Account: account}), Store: func() error { return store.Set(account, value) },
			})
			p.step("store", "the secret "+key+" of "+w.name+" ("+string(s.store)+")")
			w.secrets[key] = s
		}
		if w.content != nil || s.account != "" {
			next[key] = state.Secret{Store: string(s.store), Account: s.account}
		}
	}
	for _, key := range slices.Sorted(maps.Keys(old)) {
		if old[key].Account != "" && old[key].Account != next[key].Account {
			p.txn.Expired = append(p.txn.Expired, ref(old[key]))
			p.step("forget", "the secret "+key+" of "+w.name+" ("+old[key].Store+")")
		}
	}
	refs.Packages[w.name] = next
	if len(next) == 0 {
		delete(refs.Packages, w.name)
	}
	if w.content == nil {
		kept = slices.Sorted(maps.Keys(next))
	}
	return kept, nil
}

// planDeclaration updates what the scope says of a package: its values, its lockfile entry and its vendored archive.
func (p *planner) planDeclaration(w *want) error {
	if w.intent.store {
		files, err := w.valueFiles()
		if err != nil {
			return err
		}
		var slots map[string]manifest.Slot
		if w.content != nil {
			slots = w.content.Config
		}
		files.set(w.name, slots, w.values, !w.intent.declare)
	}
	if !w.intent.declare {
		return nil
	}
	lock, err := w.lockfile()
	if err != nil {
		return err
	}
	if err := p.planVendor(w, lock); err != nil {
		return err
	}
	if w.content == nil {
		lock.remove(w.name)
		return nil
	}
	entry, err := w.lockEntry()
	if err != nil {
		return err
	}
	// Installed files have their remote components in place, and no longer say where those came from.
	if old, found, err := lock.entry(w.name); found && err == nil && w.content.archive == "" && old.digest() == entry.digest() && !entry.Linked {
		entry.Components, entry.RemoteSources = old.Components, old.RemoteSources
	}
	lock.put(w.name, entry)
	return nil
}

func (p *planner) planVendor(w *want, lock *lockfile) error {
	if w.scope != Project {
		return nil
	}
	wanted := ""
	if c := w.content; c != nil && c.origin.Local {
		wanted = w.vendoredArchive(w.name, c.Version)
		if err := p.keepArchive(w.ledger, wanted, keptArchive{c.archive, c.digest}); err != nil {
			return err
		}
	}
	// A damaged entry is about to be replaced, and names no file that is safe to delete.
	if old, found, err := lock.entry(w.name); found && err == nil && w.vendoredArchive(w.name, old.Version) != wanted {
		if err := w.confine(w.vendoredArchive(w.name, old.Version), false); err != nil {
			return err
		}
		p.remove(w.ledger, w.vendoredArchive(w.name, old.Version))
	}
	return nil
}

func (w *want) lockEntry() (lockEntry, error) {
	c := w.content
	entry := lockEntry{
		Version: c.Version, SpecVersion: c.SpecVersion, InstalledAt: timestamp(), Scope: w.scope, Source: w.lockSource(),
		Requested: c.origin.Requested, Registry: c.origin.Registry, SigningKey: c.origin.Key, Linked: c.origin.Link,
		GeneratedPlugin: true, RegistrationKey: w.name + "@ccpkg", Components: c.declared,
		InstalledFiles: []string{}, MergedServers: []string{}, ConfigKeys: append([]string{}, slices.Sorted(maps.Keys(c.Config))...),
	}
	portable := effective(c.Config, w.values)
	maps.DeleteFunc(portable, func(key, _ string) bool { return c.Config[key].Type == manifest.SlotPath })
	entry.ConfigHash = dataFile(jsonfile.Compact(portable)).digest
	for _, server := range c.MCP {
		entry.MergedServers = append(entry.MergedServers, w.sharing.lockKey(server.Key, w.name))
	}
	entry.RemoteSources = map[string]registry.Remote{}
	for _, remote := range c.remotes {
		entry.RemoteSources[remote.ID] = remote
	}
	if c.origin.Link {
		return entry, nil
	}
	files, err := c.files.under(".")
	entry.Checksum, entry.InstalledFiles = &c.digest, slices.Sorted(maps.Keys(files))
	return entry, err
}

// lockSource returns the source in a form that holds no absolute path, except for a user's own link.
func (w *want) lockSource() string {
	from := w.content.origin
	switch {
	case from.Link && w.scope == User:
		return linkPrefix + from.Source
	case from.Link:
		return linkPrefix + w.relative(from.Source)
	case !filepath.IsAbs(from.Source):
		return from.Source
	case w.scope == Project:
		return w.relative(w.vendoredArchive(w.name, w.content.Version))
	}
	return w.relative(from.Source)
}

func (p place) relative(path string) string {
	relative, err := filepath.Rel(p.root, path)
	if err != nil { // on another drive
		relative = filepath.Base(path)
	}
	if filepath.IsLocal(relative) {
		return "./" + filepath.ToSlash(relative)
	}
	return filepath.ToSlash(relative)
}

// planScopeFiles writes the files that all of a scope's packages share.
func (p *planner) planScopeFiles(l *ledger) error {
	if l.lock != nil && l.lock.changed {
		p.writeShared(l.lock.path, l.lock.original, l.lock.bytes())
	}
	if l.values != nil {
		for _, file := range []valueFile{l.values.shared, l.values.local} {
			if file.changed {
				p.writeShared(file.path, file.original, file.Bytes())
			}
		}
	}
	if err := p.ignoreGenerated(l); err != nil {
		return err
	}
	refs, err := l.secretRefs()
	if err != nil {
		return err
	}
	refs.Version = state.Version
	if path := l.home.State(l.id, secretRefsFile); len(refs.Packages) == 0 {
		p.removeState(path)
	} else if err := p.writeState(path, refs); err != nil {
		return err
	}
	// A project's index also says whose the data and the secrets are that its packages have left behind.
	if len(l.index.Packages) == 0 && (l.scope == User || len(refs.Packages) == 0 && !exists(l.home.Data(l.dataOwner(), ""))) {
		p.removeState(l.home.IndexPath(l.id))
		return nil
	}
	return p.writeState(l.home.IndexPath(l.id), l.index)
}

// writeState writes a file under ~/.ccpkg/state, unless it is so already.
func (p *planner) writeState(path string, value any) error {
	data := append(jsonfile.Compact(value), '\n')
	current, err := readIfPresent(path)
	if err != nil || bytes.Equal(current, data) {
		return err
	}
	p.changes++
	p.txn.Writes = append(p.txn.Writes, txn.Write{Path: path, Data: data, Mode: 0o600})
	return state.RefuseNewer(path, current)
}

func (p *planner) removeState(path string) {
	if !exists(path) {
		return
	}
	p.txn.Removes = append(p.txn.Removes, path)
	for dir := filepath.Dir(path); dir != p.op.home().State() && !slices.Contains(p.txn.Prune, dir); dir = filepath.Dir(dir) {
		p.txn.Prune = append(p.txn.Prune, dir)
	}
}

func (p *planner) writeShared(path string, original, data []byte) {
	if bytes.Equal(original, data) && (original == nil) == (data == nil) {
		return
	}
	p.txn.Writes = append(p.txn.Writes, txn.Write{Path: path, Data: data, Shared: true, Base: original})
	p.step(verbFor(original != nil, data != nil, "edit"), path)
}

func verbFor(was, will bool, both string) string {
	switch {
	case !was:
		return "create"
	case !will:
		return "delete"
	}
	return both
}
