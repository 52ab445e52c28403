package install

import (
	"context"

	"github.com/ccpkg/ccpkg/pkg/install/internal/budget"
	"github.com/ccpkg/ccpkg/pkg/install/internal/examine"
	"github.com/ccpkg/ccpkg/pkg/install/internal/launcher"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/install/internal/want"
)

// Problem is something that Diagnose found.
type Problem struct {
	Code    string `json:"code"` // stable across releases
	Scope   Scope  `json:"scope"`
	Package string `json:"package,omitempty"`
	Path    string `json:"path,omitempty"`
	Message string `json:"message"`
	Fix     string `json:"fix"`
	// Drift is false for what is only worth knowing, such as an approval that a host has yet to ask for.
	Drift bool `json:"drift"`
}

// Diagnose compares what is on disk with what was installed, and checks what packages need in order to run.
func (in *Installer) Diagnose(ctx context.Context, scope Scope) ([]Problem, error) {
	return operate(ctx, in, Options{Scope: scope}, func(op *operation) ([]Problem, error) {
		book := op.book()
		ledgers, err := book.WithVanished()
		if err != nil {
			return nil, err
		}
		problems := []Problem{}
		for _, l := range ledgers {
			report, err := examine.Scope(l, op.values.Vault)
			if err != nil {
				return nil, err
			}
			for _, p := range report.Problems {
				problems = append(problems, Problem{p.Code, Scope(l.Scope), p.Package, p.Path, p.Message, p.Fix, p.Drift})
			}
		}
		if source, _ := launcher.Replacement(ctx, op.home, op.executable, false); source != "" {
			problems = append(problems, Problem{
				Code: "launcher-outdated", Scope: User, Path: op.home.Launcher(), Fix: "run `ccpkg doctor --fix`",
				Message: "hosts start hooks and servers with this older copy of ccpkg",
			})
		}
		hidden, err := hiddenSkills(book, ledgers[0])
		return append(problems, hidden...), err
	})
}

// hiddenSkills judges what hosts load in the innermost scope, which includes the user's packages.
func hiddenSkills(book *ledger.Book, innermost *ledger.Ledger) (problems []Problem, err error) {
	user, err := book.Open(book.User())
	if err != nil {
		return nil, err
	}
	scopes := []budget.Scope{{Ledger: user, Packages: user.Index.Packages}}
	if innermost.InProject() {
		scopes = append(scopes, budget.Scope{Ledger: innermost, Packages: innermost.Index.Packages})
	}
	for _, over := range budget.Check(scopes...) {
		problems = append(problems, Problem{
			Code: "skills-hidden", Scope: Scope(over.Scope), Package: over.Package, Message: over.Message, Fix: over.Fix,
		})
	}
	return problems, nil
}

// Repair puts back what was installed, and removes what no package accounts for. Edits are saved first.
// With a Prompter it also asks for secrets that have gone missing.
func (in *Installer) Repair(ctx context.Context, options Options) (*Result, error) {
	return operate(ctx, in, options, func(op *operation) (*Result, error) {
		return op.change(ctx, func(book *ledger.Book) (wants want.Set, err error) {
			ledgers, err := book.WithVanished()
			for _, l := range ledgers {
				if err := addRepairs(ctx, op, l, &wants); err != nil {
					return nil, err
				}
			}
			return wants, err
		})
	})
}

func addRepairs(ctx context.Context, op *operation, l *ledger.Ledger, wants *want.Set) error {
	report, err := examine.Scope(l, op.values.Vault)
	if err != nil {
		return err
	}
	if report.ScopeDamaged {
		wants.In(l).Mend, wants.In(l).Orphans = true, report.Orphans
	}
	for _, name := range l.Names() {
		var w *want.Want
		switch {
		case l.Vanished:
			w, err = removal(op, l, name, want.Intent{})
		case !report.Damaged[name] && l.FormerHome == "":
			continue
		default:
			if w, err = want.AsInstalled(ctx, op.reopener, l, name); err == nil {
				// The user's lockfile is theirs alone, so it can follow. A project's may be ahead of this machine.
				w.Intent = want.Intent{Repair: true, Declare: !l.InProject()}
				err = op.values.AskAgain(w, report.LostSecrets[name])
			}
		}
		if err != nil {
			return err
		}
		wants.Add(w)
	}
	return nil
}
