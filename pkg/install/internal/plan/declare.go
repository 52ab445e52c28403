package plan

import (
	"cmp"
	"maps"
	"path/filepath"
	"slices"

	"github.com/ccpkg/ccpkg/pkg/config"
	"github.com/ccpkg/ccpkg/pkg/install/internal/acquire"
	"github.com/ccpkg/ccpkg/pkg/install/internal/disk"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/install/internal/policy"
	"github.com/ccpkg/ccpkg/pkg/install/internal/reconcile"
	"github.com/ccpkg/ccpkg/pkg/install/internal/render"
	"github.com/ccpkg/ccpkg/pkg/install/internal/want"
	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/manifest"
	"github.com/ccpkg/ccpkg/pkg/registry"
)

// declare updates what the scope says of a package: its values, its lockfile entry and its vendored archive.
func declare(c *reconcile.Changes, w *want.Want) error {
	if w.Intent.Store {
		files, err := w.Values()
		if err != nil {
			return err
		}
		var slots map[string]manifest.Slot
		if w.Content != nil {
			slots = w.Content.Config
		}
		park(w, files.Local(w.Name))
		files.Set(w.Name, slots, w.Chosen, !w.Intent.Declare)
	}
	if !w.Intent.Declare {
		return nil
	}
	lock, err := w.Lockfile()
	if err == nil && w.InProject() {
		err = vendor(c, w, lock)
	}
	if err != nil {
		return err
	}
	if w.Content == nil {
		lock.Remove(w.Name)
		return nil
	}
	entry, err := lockEntry(w)
	// Installed files have their remote components in place, and no longer say where those came from.
	if old, ok := lock.Intact(w.Name); ok && w.Content.Archive == "" && old.Digest() == entry.Digest() && !entry.Linked {
		entry.Components, entry.RemoteSources = old.Components, old.RemoteSources
	}
	lock.Put(entry)
	return err
}

// park keeps what only this user has said of a package that leaves with its branch, until it is back or uninstalled.
func park(w *want.Want, local config.Values) {
	refs, _ := w.SecretRefs() // read already
	switch r, leaves := w.Receipt, w.Content == nil || w.Replaces(); {
	case leaves && w.InProject() && !w.Intent.Declare && !w.Purge:
		maps.DeleteFunc(local, func(key, value string) bool { return w.Chosen[key] == value }) // those stay in their file
		refs.Parked[w.Name] = ledger.Parked{Digest: r.Digest, Approved: r.Approved, Values: r.Values, Local: local}
	case leaves || !w.Has(w.Name):
		delete(refs.Parked, w.Name)
	}
}

func vendor(c *reconcile.Changes, w *want.Want, lock *ledger.Lockfile) error {
	wanted := ""
	if content := w.Content; content != nil && content.Origin.Local {
		wanted = w.VendoredArchive(w.Name, content.Version)
		if err := c.Keep(w.Ledger, wanted, render.Archive{From: content.Archive, Digest: content.Digest}); err != nil {
			return err
		}
	}
	old, ok := lock.Intact(w.Name) // a damaged entry names no file that is safe to delete
	if path := w.VendoredArchive(w.Name, old.Version); ok && path != wanted {
		if err := w.Confine(path, false); err != nil {
			return err
		}
		c.Remove(w.Ledger, path)
	}
	return nil
}

func lockEntry(w *want.Want) (ledger.Entry, error) {
	c := w.Content
	shared := c.Effective(w.Chosen)
	maps.DeleteFunc(shared, func(key, _ string) bool { return c.Config[key].Type == manifest.SlotPath })
	entry := ledger.Entry{
		Name: w.Name, Version: c.Version, SpecVersion: c.SpecVersion, Scope: w.Scope, Source: lockSource(w),
		Requested: lockRequest(w), Registry: c.Origin.Registry, SigningKey: c.Origin.Key, Linked: w.Linked(),
		Extracted: c.Origin.Extracted, Offer: c.Origin.Offer, Listing: portable(w, c.Origin.Listing), Selection: w.Selection,
		GeneratedPlugin: true, RegistrationKey: w.Name + "@ccpkg", Components: c.Declared, InstalledFiles: []string{},
		ConfigHash: disk.Digest(jsonfile.Compact(shared)), MergedServers: w.Servers.LockKeys,
		ConfigKeys: append([]string{}, slices.Sorted(maps.Keys(c.Config))...), RemoteSources: map[string]registry.Remote{},
		License: cmp.Or(c.License, ledger.NoLicense), Servers: lockServers(c),
		Capabilities: policy.Capabilities(c.Package), Signature: c.Origin.Signature,
	}
	for _, remote := range c.Remotes {
		entry.RemoteSources[remote.ID] = remote
	}
	if w.Linked() {
		return entry, nil
	}
	files, err := c.Files.Under(".")
	entry.Checksum, entry.InstalledFiles = &c.Digest, slices.Sorted(maps.Keys(files))
	return entry, err
}

func lockServers(c *acquire.Content) map[string]ledger.Server {
	servers := map[string]ledger.Server{}
	for _, s := range c.MCP {
		locked := ledger.Server{URL: s.URL, Bundle: cmp.Or(s.Bundle, s.Source), Checksum: s.Checksum}
		if bundle := c.Bundles[s.Key]; bundle != nil {
			locked.Version = bundle.Version
		} else if s.URL == "" {
			locked.Command = append([]string{s.Command}, s.Args...)
		}
		servers[s.Key] = locked
	}
	return servers
}

// lockSource returns the source in a form that holds no absolute path, if the lockfile is a project's.
func lockSource(w *want.Want) string {
	switch source := w.Content.Origin.Source; {
	case w.Linked() && w.InProject():
		return ledger.LinkPrefix + relative(w.Root, source)
	case w.Linked():
		return ledger.LinkPrefix + source
	case w.InProject() && filepath.IsAbs(source):
		return relative(w.Root, w.VendoredArchive(w.Name, w.Content.Version))
	default:
		return portable(w, source)
	}
}

// lockRequest also names a source that lies in the project, so that every clone can update from it.
func lockRequest(w *want.Want) string {
	from := w.Content.Origin
	isRoot := from.Source == w.Root // which has another name in each clone, and the package may be named after it
	if w.InProject() && !w.Linked() && filepath.IsAbs(from.Source) && !w.Owns(from.Source) && !isRoot {
		return portable(w, from.Wanted())
	}
	return portable(w, from.Requested)
}

// portable makes a path in the scope relative to it. Of a path outside it, a project's lockfile says nothing.
func portable(w *want.Want, source string) string {
	switch {
	case disk.Inside(w.Root, source):
		return relative(w.Root, source)
	case filepath.IsAbs(source) && w.InProject():
		return ""
	}
	return source
}

func relative(root, path string) string {
	relative, err := filepath.Rel(root, path)
	if err != nil { // on another drive
		relative = filepath.Base(path)
	}
	if filepath.IsLocal(relative) {
		return "./" + filepath.ToSlash(relative)
	}
	return filepath.ToSlash(relative)
}
