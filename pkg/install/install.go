package install

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/ccpkg/ccpkg/pkg/archive"
	"github.com/ccpkg/ccpkg/pkg/registry"
)

// declaring is the intent of a command by which the user says what they want.
var declaring = intent{declare: true, store: true, repair: true}

// Install installs the packages of the sources, all or none. A source is an archive, a folder (also of a plugin,
// an extension or skills), an HTTPS URL, NAME[@RANGE], git+URL or github:OWNER/REPO.
// Hosts that a package has already are kept. With Options.Hosts, the bare name of an installed package adds hosts to it.
func (in *Installer) Install(ctx context.Context, sources []string, options Options) (*Result, error) {
	return operate(ctx, in, options, func(op *operation) (*Result, error) {
		if op.Checksum != "" && len(sources) > 1 {
			return nil, errors.New("one checksum cannot fit several sources; install them one by one")
		}
		found, err := inParallel(ctx, sources, op.locate)
		if err != nil {
			return nil, err
		}
		return op.declare(ctx, slices.Concat(found...), declaring)
	})
}

// Link installs a package from its working folder, so that edits to skills and scripts need no reinstalling.
// Calling it again regenerates what hosts need translated. The folder is never written to.
func (in *Installer) Link(ctx context.Context, dir string, options Options) (*Result, error) {
	return operate(ctx, in, options, func(op *operation) (*Result, error) {
		c, err := op.acquireLink(ctx, op.userPlace(), op.absolute(dir))
		if err != nil {
			return nil, err
		}
		p, err := op.placeFor(c)
		if err != nil {
			return nil, err
		}
		if err := p.checkLinkable(c.origin.Source); err != nil {
			return nil, err
		}
		return op.declare(ctx, []placed{{p, c}}, declaring)
	})
}

// placed is a package with the scope that it goes to.
type placed struct {
	place   place
	content *content
}

func (op *operation) locate(ctx context.Context, text string) ([]placed, error) {
	source, err := op.parseSource(text)
	if err != nil {
		return nil, err
	}
	if source.Kind == registry.Name && source.Range == "" && len(op.Hosts) > 0 {
		if installed, found, err := op.installedContent(ctx, source.Name); found {
			return []placed{installed}, err
		}
	}
	r := request{place: op.userPlace(), source: source, checksum: op.Checksum}
	if op.Key != "" {
		if r.key, err = archive.ParsePublicKey(op.Key); err != nil {
			return nil, err
		}
	}
	contents, err := op.acquire(ctx, r)
	if err != nil {
		return nil, err
	}
	all := make([]placed, len(contents))
	for i, c := range contents {
		if all[i].place, err = op.placeFor(c); err != nil {
			return nil, err
		}
		all[i].content = c
	}
	return all, nil
}

// parseSource takes a path to be relative to the installer's folder, which need not be the process's.
func (op *operation) parseSource(text string) (registry.Source, error) {
	if path := op.absolute(text); text != "" && exists(path) {
		return registry.ParseSource(path)
	}
	return registry.ParseSource(text)
}

// installedContent may run beside other calls, so it uses ledgers of its own.
func (op *operation) installedContent(ctx context.Context, name string) (installed placed, found bool, err error) {
	places, err := op.places(op.Scope)
	if err != nil {
		return installed, true, err
	}
	for _, p := range places {
		l, err := op.openLedger(p)
		if err != nil {
			return installed, true, err
		}
		if l.has(name) {
			c, err := op.reopen(ctx, l, name)
			return placed{p, c}, true, err
		}
	}
	return installed, false, nil
}

// placeFor picks the scope: the one asked for, the author's hint, or the user's.
func (op *operation) placeFor(c *content) (place, error) {
	if op.Scope != "" || Scope(c.Scope) != Project {
		return op.place(cmp.Or(op.Scope, User))
	}
	if project, ok := op.enclosingProject(); ok {
		return project, nil
	}
	op.warn("%s is meant for a project, but this folder is in none, so it goes to user scope", c.Name)
	return op.userPlace(), nil
}

// declare installs packages that are at hand.
func (op *operation) declare(ctx context.Context, all []placed, how intent) (*Result, error) {
	return op.change(ctx, func() ([]*want, error) {
		var wants []*want
		for _, one := range all {
			l, err := op.ledger(one.place)
			if err != nil {
				return nil, err
			}
			w := &want{ledger: l, name: one.content.Name, content: one.content, intent: how}
			if twin := findWant(wants, l, w.name); twin != nil {
				return nil, fmt.Errorf("%s and %s both hold a package called %s; install only one", twin.content.origin.Source, w.content.origin.Source, w.name)
			}
			if w.hosts, err = op.targets(l, w.name, !how.repair); err != nil {
				return nil, err
			}
			wants = append(wants, w)
		}
		return op.prepare(ctx, wants)
	})
}

// inParallel maps items with a few downloads at a time, and keeps their order.
func inParallel[In, Out any](ctx context.Context, items []In, get func(context.Context, In) (Out, error)) ([]Out, error) {
	results := make([]Out, len(items))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(parallelDownloads)
	for i, item := range items {
		group.Go(func() (err error) {
			results[i], err = get(ctx, item)
			return err
		})
	}
	return results, group.Wait()
}
