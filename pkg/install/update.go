package install

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/ccpkg/ccpkg/pkg/install/internal/acquire"
	"github.com/ccpkg/ccpkg/pkg/install/internal/launcher"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/install/internal/want"
	"github.com/ccpkg/ccpkg/pkg/internal/lists"
)

// Update gets the named packages, or all, again from where they came: the newest version within the range that was
// asked for, the branch's newest commit, or what the URL or path holds now. Values and hosts are kept.
func (in *Installer) Update(ctx context.Context, names []string, options Options) (*Result, error) {
	return operate(ctx, in, options, func(op *operation) (*Result, error) {
		candidates, err := updatable(op.book(), names)
		if err != nil {
			return nil, err
		}
		contents, checked, err := renewed(ctx, op, candidates)
		var newer []found
		for i, c := range contents {
			if c != nil {
				newer = append(newer, found{Content: c, installedIn: candidates[i].Ledger})
			}
		}
		if err == nil && newer == nil && (len(op.Set) > 0 || op.SecretStore != "") {
			op.user.Warn("nothing is newer, so the values stay as they were; change one with `ccpkg config set`")
		}
		result := &Result{}
		upgrade, _ := launcher.Replacement(ctx, op.home, op.executable, false)
		if err == nil && (newer != nil || upgrade != "") {
			result, err = op.change(ctx, op.installing(newer, want.Intent{Declare: true, Store: true}))
		}
		if err != nil {
			return nil, err
		}
		for _, c := range checked {
			scope := Scope(c.Ledger.Scope)
			if !slices.ContainsFunc(result.Changes, func(o Change) bool { return o.Name == c.Name && o.Scope == scope }) {
				result.Changes = append(result.Changes, Change{
					Name: c.Name, Version: c.Version, Previous: c.Version, Scope: scope, Action: Unchanged, Linked: c.Origin.Link,
				})
			}
		}
		return result, nil
	})
}

// renewed returns what is newer for each candidate, and the candidates whose source has answered. One that has not
// stops the update, unless the user agrees to go on without it.
func renewed(
	ctx context.Context, op *operation, candidates []acquire.Known,
) (contents []*acquire.Content, checked []acquire.Known, err error) {
	var mu sync.Mutex
	checked = slices.Clone(candidates)
	contents, err = op.fetcher.Newer(ctx, candidates, func(failed []acquire.Known, cause error) error {
		if len(failed) == len(candidates) {
			return cause
		}
		mu.Lock()
		defer mu.Unlock()
		names := lists.Map(failed, func(k acquire.Known) string { return k.Name })
		checked = slices.DeleteFunc(checked, func(k acquire.Known) bool {
			return k.Ledger == failed[0].Ledger && slices.Contains(names, k.Name)
		})
		if !op.user.Attended() || op.Yes {
			return fmt.Errorf("%w\nNothing was updated. For the other packages, run `ccpkg update NAME...`", cause)
		}
		return op.user.GoOnWithout(strings.Join(names, ", "), cause)
	})
	return contents, checked, err
}

// updatable returns the named packages, each in the first scope that has it, or else all.
func updatable(book *ledger.Book, names []string) (all []acquire.Known, err error) {
	holders := map[string]*ledger.Ledger{}
	for _, name := range names {
		if holders[name], err = book.Find(name); err != nil {
			return nil, err
		}
	}
	ledgers, err := book.InReach()
	for _, l := range ledgers {
		for _, installed := range l.Index.Packages {
			if len(names) > 0 && holders[installed.Name] != l {
				continue
			}
			r, err := l.Receipt(installed.Name)
			if err = cmp.Or(err, l.CheckRestored(installed.Name)); err != nil {
				return nil, err
			}
			all = append(all, acquire.Known{
				Ledger: l, Name: installed.Name, Version: installed.Version, Digest: r.Digest,
				Origin: r.Origin, Only: installed.Only,
			})
		}
	}
	return all, err
}
