package install

import (
	"context"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/install/internal/policy"
	"github.com/ccpkg/ccpkg/pkg/install/internal/want"
)

// Selection says which parts of a package hosts get; its zero value is all. A part is skill:NAME, agent:NAME,
// command:NAME, mcp:KEY, lsp:KEY, hooks or instructions.
type Selection struct {
	Disabled      bool     `json:"disabled,omitempty"` // the whole package is off
	DisabledParts []string `json:"disabled_parts,omitempty"`
	Only          []string `json:"only,omitempty"` // if there are any, no other part was picked
}

// Disable takes parts of a package, or with none all of it, from every host. Its files, values, secrets and approvals
// stay, and so does the choice, through Update and Restore.
func (in *Installer) Disable(ctx context.Context, name string, parts []string, options Options) (*Result, error) {
	ctx = policy.Waive(ctx)
	return switchParts(ctx, in, name, options, Disabled, func(op *operation, w *want.Want) error {
		book := op.book()
		if user, err := book.Open(book.User()); err == nil && w.InProject() && user.Has(name) {
			op.user.Warn("%s is also installed at user scope, and a project cannot hide that copy from every host; "+
				"run `ccpkg disable %s --scope user` too", name, strings.Join(append([]string{name}, parts...), " "))
		}
		return w.Disable(parts)
	})
}

// Enable undoes Disable, and adds parts that Options.Skills left out. With no parts it turns on a package that is off,
// as it was before, or else all of its disabled parts.
func (in *Installer) Enable(ctx context.Context, name string, parts []string, options Options) (*Result, error) {
	return switchParts(ctx, in, name, options, Enabled, func(op *operation, w *want.Want) error {
		return w.Enable(ctx, op.reopener, parts)
	})
}

func switchParts(
	ctx context.Context, in *Installer, name string, options Options, done Action, edit func(*operation, *want.Want) error,
) (*Result, error) {
	return operate(ctx, in, options, func(op *operation) (*Result, error) {
		result, err := op.change(ctx, func(book *ledger.Book) (wants want.Set, err error) {
			w, err := want.Edited(ctx, op.reopener, book, name)
			if err != nil {
				return nil, err
			}
			wants.Add(w)
			return wants, edit(op, w)
		})
		if err == nil && result.Changes[0].Action == Updated {
			result.Changes[0].Action = done
		}
		return result, err
	})
}
