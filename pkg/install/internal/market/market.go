// Package market keeps the marketplaces that the user has added, and finds entries in them.
package market

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/install/internal/acquire"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ask"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/internal/atomicfile"
	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/slug"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/internal/suggest"
	"github.com/ccpkg/ccpkg/pkg/registry"
)

const (
	fileName    = "marketplaces.json"
	fileVersion = 1
)

// Marketplace is a repository or folder that offers plugins.
type Marketplace struct {
	Name   string `json:"name"`
	Source string `json:"source"`
}

type file struct {
	Version      int           `json:"version"`
	Marketplaces []Marketplace `json:"marketplaces"`
}

// Markets are one user's marketplaces.
type Markets struct {
	Home     state.Home
	Fetcher  *acquire.Fetcher
	Registry *registry.Client
	User     *ask.User
}

// List returns the marketplaces in the order in which they were added.
func (m Markets) List() ([]Marketplace, error) {
	var stored file
	err := jsonfile.Read(m.Home.Dir(fileName), &stored)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return stored.Marketplaces, cmp.Or(jsonfile.CheckVersion(m.Home.Dir(fileName), stored.Version, fileVersion), err)
}

// Add reads a source, and keeps it under the name that it gives itself, or else that of its repository or folder.
func (m Markets) Add(ctx context.Context, text string) (Marketplace, []Entry, error) {
	source, err := m.Fetcher.Parse(text)
	if err != nil {
		return Marketplace{}, nil, err
	}
	if source.Skill != "" { // OWNER/REPO@REF, as Claude Code has it
		source.Ref, source.Skill = source.Skill, ""
	}
	if source.Kind == registry.Path && filepath.Base(source.Path) == "marketplace.json" {
		source.Path = filepath.Dir(filepath.Dir(source.Path))
		if name := filepath.Base(source.Path); name == ".github" || name == ".agents" {
			source.Path = filepath.Dir(source.Path)
		}
	}
	if source.Kind != registry.Git && source.Kind != registry.Path {
		return Marketplace{}, nil, fmt.Errorf("%s is no repository or folder; write OWNER/REPO, or the address that "+
			"`git clone` takes", source)
	}
	shelf, err := m.Fetcher.Open(ctx, acquire.Request{Source: source})
	if err != nil {
		return Marketplace{}, nil, err
	}
	added := Marketplace{Source: shelf.Origin.Wanted()}
	place := strings.Replace(source.Canonical(), ":", "/", 1)
	added.Name = slug.Of(cmp.Or(shelf.Marketplace, path.Base(path.Dir(place))+"-"+path.Base(place)))
	err = m.change(ctx, func(all []Marketplace) ([]Marketplace, error) {
		at := slices.IndexFunc(all, func(other Marketplace) bool { return other.Name == added.Name })
		if at < 0 {
			return append(all, added), nil
		}
		if !acquire.SameSource(ledger.Place{}, ledger.Origin{Source: all[at].Source}, shelf.Origin) {
			return nil, fmt.Errorf("%s calls itself %s, as %s does; run `ccpkg registry remove %[2]s` first",
				added.Source, added.Name, all[at].Source)
		}
		all[at] = added
		return all, nil
	})
	return added, m.remember(added, shelf), err
}

// Remove takes a marketplace off the list, by its name or its source, and reports whether it was there.
func (m Markets) Remove(ctx context.Context, text string) (found bool, err error) {
	all, err := m.List()
	source, _ := m.Fetcher.Parse(text) // a name need not be one
	isMeant := func(other Marketplace) bool {
		known, _ := registry.ParseLocked(other.Source)
		return other.Name == slug.Of(text) || other.Source == text || source.Kind == known.Kind &&
			source.Canonical() == known.Canonical() && source.Subdir == known.Subdir
	}
	if err != nil || !slices.ContainsFunc(all, isMeant) {
		return false, err
	}
	return true, m.change(ctx, func(all []Marketplace) ([]Marketplace, error) {
		return slices.DeleteFunc(all, isMeant), nil
	})
}

func (m Markets) change(ctx context.Context, edit func([]Marketplace) ([]Marketplace, error)) error {
	lock, err := atomicfile.Lock(ctx, m.Home.Dir("registries.lock"))
	if err != nil {
		return err
	}
	defer lock.Close()
	all, err := m.List()
	if err == nil {
		all, err = edit(all)
	}
	if err != nil {
		return err
	}
	return atomicfile.Write(m.Home.Dir(fileName), jsonfile.Indented(file{fileVersion, all}), 0o644)
}

// Open opens a marketplace that was added, or that a host has built in, so that its users never had to add it.
func (m Markets) Open(ctx context.Context, name string, place ledger.Place) (*acquire.Shelf, error) {
	all, err := m.List()
	if err != nil {
		return nil, err
	}
	all = append(all, Marketplace{"claude-plugins-official", "github:anthropics/claude-plugins-official"})
	var known []string
	for _, one := range all {
		if known = append(known, one.Name); one.Name == slug.Of(name) {
			return m.open(ctx, one, place)
		}
	}
	hint := "add it with `ccpkg registry add OWNER/REPO`, naming the repository that holds it"
	if near := suggest.Closest(name, known); near != "" {
		hint = "did you mean " + near + "? Or " + hint
	}
	return nil, fmt.Errorf("%s is neither a version range nor a marketplace that you have added; %s", name, hint)
}

func (m Markets) open(ctx context.Context, one Marketplace, place ledger.Place) (*acquire.Shelf, error) {
	source, err := registry.ParseLocked(one.Source)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", m.Home.Dir(fileName), err)
	}
	return m.Fetcher.Open(ctx, acquire.Request{Place: place, Source: source})
}
