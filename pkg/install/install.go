package install

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/install/internal/acquire"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/install/internal/pick"
	"github.com/ccpkg/ccpkg/pkg/install/internal/want"
	"github.com/ccpkg/ccpkg/pkg/registry"
)

// declaring is the intent of a command by which the user says what they want.
var declaring = want.Intent{Declare: true, Store: true, Repair: true}

// Install installs what is picked from the sources, all or none. A source is whatever registry.ParseSource reads, or
// NAME@MARKETPLACE, and may hold a package, plugins, an extension or skills. Hosts that a package has already are
// kept. With Options.Hosts, the bare name of an installed package adds hosts to it.
func (in *Installer) Install(ctx context.Context, sources []string, options Options) (*Result, error) {
	return operate(ctx, in, options, func(op *operation) (*Result, error) {
		if op.Checksum != "" && len(sources) > 1 {
			return nil, errors.New("one checksum cannot fit several sources; install them one by one")
		}
		book := op.book()
		places, err := book.Places()
		if err != nil {
			return nil, err
		}
		beside, err := book.Open(places[len(places)-1])
		if err != nil {
			return nil, err
		}
		all, err := locate(ctx, op, sources, len(op.Hosts) > 0 && len(op.Plugins)+len(op.Skills) == 0, beside)
		if err != nil {
			return nil, err
		}
		return op.change(ctx, op.installing(all, declaring))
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
	pick        *acquire.Pick  // set if the user has just picked it
	hosts       []string       // set if it has hosts of its own, in place of Options.Hosts
}

// locate gets what is picked from sources, to go beside a scope's packages, if one is given.
// With orInstalled, a bare name stands for the installed package, if any.
func locate(
	ctx context.Context, op *operation, texts []string, orInstalled bool, beside *ledger.Ledger,
) ([]found, error) {
	var all []found
	var others []string
	for _, text := range texts {
		var l *ledger.Ledger
		source, err := op.fetcher.Parse(text)
		if err == nil && source.Kind == registry.Name && source.Range == "" && orInstalled {
			if l, err = op.book().Find(source.Name); err != nil && !errors.Is(err, ledger.ErrNotInstalled) {
				return nil, err
			}
		}
		if l == nil {
			others = append(others, text)
			continue
		}
		c, err := op.reopener.Installed(ctx, l, source.Name)
		if err != nil {
			return nil, err
		}
		all = append(all, found{Content: c, installedIn: l})
	}
	sources, err := acquire.InParallel(ctx, others, func(ctx context.Context, text string) (pick.Source, error) {
		source, err := open(ctx, op, text)
		isUnknown := errors.Is(err, registry.ErrNoRegistry) || errors.Is(err, registry.ErrNotFound)
		if isUnknown && len(texts) > 1 && len(op.Plugins)+len(op.Skills) > 0 && !strings.ContainsAny(text, "/@") {
			err = fmt.Errorf("%w\nIf %s is one more skill or plugin, write --skill or --plugin before each name", err, text)
		}
		return source, err
	})
	if err != nil {
		return nil, err
	}
	picked, err := take(ctx, op.picker, sources, beside)
	return append(all, picked...), err
}

// take gets what is picked from open sources.
func take(ctx context.Context, picker pick.Picker, sources []pick.Source, beside *ledger.Ledger) ([]found, error) {
	picker.Beside = beside
	picks, err := picker.Choose(ctx, sources)
	if err != nil {
		return nil, err
	}
	contents, err := acquire.Take(ctx, picks)
	if err != nil {
		return nil, err
	}
	var all []found
	for i, c := range contents {
		if c != nil {
			all = append(all, found{Content: c, pick: &picks[i]})
		}
	}
	return all, nil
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
			if one.hosts == nil {
				one.hosts = op.Hosts
			}
			w, err := want.Fresh(l, one.Content, one.hosts, intent)
			if err != nil {
				return nil, err
			}
			if one.pick != nil {
				w.Picked(one.pick.Named)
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
