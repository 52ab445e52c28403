package install

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ccpkg/ccpkg/pkg/archive"
	"github.com/ccpkg/ccpkg/pkg/install/internal/acquire"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/install/internal/want"
	"github.com/ccpkg/ccpkg/pkg/registry"
)

// declaring is the intent of a command by which the user says what they want.
var declaring = want.Intent{Declare: true, Store: true, Repair: true}

// Install installs the packages of the sources, all or none. A source is an archive, a folder (also of a plugin,
// an extension or skills), an HTTPS URL, NAME[@RANGE], git+URL or github:OWNER/REPO. Hosts that a package has
// already are kept. With Options.Hosts, the bare name of an installed package adds hosts to it.
func (in *Installer) Install(ctx context.Context, sources []string, options Options) (*Result, error) {
	return operate(ctx, in, options, func(op *operation) (*Result, error) {
		if op.Checksum != "" && len(sources) > 1 {
			return nil, errors.New("one checksum cannot fit several sources; install them one by one")
		}
		all, err := acquire.InParallel(ctx, sources, func(ctx context.Context, source string) ([]found, error) {
			return op.locate(ctx, source, len(op.Hosts) > 0)
		})
		if err != nil {
			return nil, err
		}
		return op.change(ctx, op.installing(slices.Concat(all...), declaring))
	})
}

// Link installs a package from its working folder, so that edits to skills and scripts need no reinstalling.
// Calling it again regenerates what hosts need translated. The folder is never written to.
func (in *Installer) Link(ctx context.Context, dir string, options Options) (*Result, error) {
	return operate(ctx, in, options, func(op *operation) (*Result, error) {
		c, err := op.fetcher.Link(ctx, op.book().User(), dir)
		if err != nil {
			return nil, err
		}
		return op.change(ctx, op.installing([]found{{Content: c}}, declaring))
	})
}

// found is a package that is at hand.
type found struct {
	*acquire.Content
	installedIn *ledger.Ledger // set if it is, or replaces, a particular scope's
}

// locate gets the packages of a source. With orInstalled, a bare name stands for the installed package, if any.
func (op *operation) locate(ctx context.Context, text string, orInstalled bool) ([]found, error) {
	source, err := op.fetcher.Parse(text)
	if err != nil {
		return nil, err
	}
	book := op.book()
	if source.Kind == registry.Name && source.Range == "" && orInstalled {
		if l, err := book.Find(source.Name); err == nil {
			c, err := op.reopener.Installed(ctx, l, source.Name)
			return []found{{c, l}}, err
		} else if !errors.Is(err, ledger.ErrNotInstalled) {
			return nil, err
		}
	}
	request := acquire.Request{Place: book.User(), Source: source, Checksum: op.Checksum}
	if op.Key != "" {
		if request.Key, err = archive.ParsePublicKey(op.Key); err != nil {
			return nil, err
		}
	}
	contents, err := op.fetcher.Fetch(ctx, request)
	all := make([]found, len(contents))
	for i, c := range contents {
		all[i].Content = c
	}
	return all, err
}

// installing returns the command that wants packages which are at hand.
func (op *operation) installing(all []found, intent want.Intent) command {
	return func(book *ledger.Book) (wants want.Set, err error) {
		for _, one := range all {
			l, err := op.destination(book, one)
			if err != nil {
				return nil, err
			}
			if twin := wants.In(l).Find(one.Name); twin != nil {
				return nil, fmt.Errorf("%s and %s both hold a package called %s; install only one",
					twin.Content.Origin.Source, one.Origin.Source, one.Name)
			}
			w, err := want.Fresh(l, one.Content, op.Hosts, intent)
			if err != nil {
				return nil, err
			}
			wants.Add(w)
		}
		return wants, nil
	}
}

// destination picks a new package's scope: the one asked for, the author's hint, or the user's.
func (op *operation) destination(book *ledger.Book, one found) (*ledger.Ledger, error) {
	if one.installedIn != nil {
		return book.Open(one.installedIn.Place)
	}
	places, err := book.Places()
	if err != nil {
		return nil, err
	}
	place := places[len(places)-1]
	if op.Scope == "" && Scope(one.Scope) == Project {
		if place = places[0]; !place.InProject() {
			op.user.Warn("%s is meant for a project, but this folder is in none, so it goes to user scope", one.Name)
		}
	}
	if one.Origin.Link {
		if err := acquire.CheckLinkable(place, one.Origin.Source); err != nil {
			return nil, err
		}
	}
	return book.Open(place)
}
