package install

import (
	"context"
	"slices"

	"github.com/ccpkg/ccpkg/pkg/internal/state"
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

const repairHint = "run `ccpkg doctor --fix`"

// Diagnose compares what is on disk with what was installed, and checks what packages need in order to run.
func (in *Installer) Diagnose(ctx context.Context, scope Scope) ([]Problem, error) {
	return operate(ctx, in, Options{Scope: scope}, func(op *operation) ([]Problem, error) {
		ledgers, err := op.examined()
		problems := []Problem{}
		for _, l := range ledgers {
			e := examination{op: op, ledger: l}
			if err := e.run(); err != nil {
				return nil, err
			}
			problems = append(problems, e.problems...)
		}
		return problems, err
	})
}

// Repair puts back what was installed, and removes what no package accounts for. Edits are saved first.
// With a Prompter it also asks for secrets that have gone missing.
func (in *Installer) Repair(ctx context.Context, options Options) (*Result, error) {
	return operate(ctx, in, options, func(op *operation) (*Result, error) {
		return op.change(ctx, func() ([]*want, error) {
			ledgers, err := op.examined()
			var wants []*want
			for _, l := range ledgers {
				more, err := op.repairs(ctx, l)
				if err != nil {
					return nil, err
				}
				wants = append(wants, more...)
			}
			return wants, err
		})
	})
}

// examined returns the scopes in reach. With the user's come the projects that are gone but left something in it.
func (op *operation) examined() ([]*ledger, error) {
	ledgers, err := op.scopes()
	if err != nil || op.Scope == Project {
		return ledgers, err
	}
	projects, err := op.projects()
	if err != nil {
		return nil, err
	}
	for _, project := range projects {
		adopted := slices.ContainsFunc(ledgers, func(l *ledger) bool { return l.stateID == state.ProjectID(project.Root) })
		if adopted || exists(project.Root) {
			continue
		}
		l, err := op.ledger(projectAt(project.Root))
		if err != nil {
			return nil, err
		}
		l.vanished = true
		ledgers = append(ledgers, l)
	}
	return ledgers, nil
}

func (op *operation) repairs(ctx context.Context, l *ledger) ([]*want, error) {
	e := examination{op: op, ledger: l}
	if err := e.run(); err != nil {
		return nil, err
	}
	var wants []*want
	l.orphans = e.orphans
	if e.damaged[""] {
		wants = append(wants, &want{ledger: l, intent: intent{repair: true}})
	}
	for _, name := range l.names() {
		var w *want
		var err error
		switch {
		case l.vanished:
			w, err = op.removal(l, name, intent{})
		case !e.damaged[name]:
			continue
		default:
			if w, err = op.asInstalled(ctx, l, name); err == nil {
				// The user's lockfile is theirs alone, so it can follow. A project's may be ahead of this machine.
				w.intent = intent{repair: true, declare: l.scope == User}
				err = op.askLostSecrets(w, e.lostSecrets[name])
			}
		}
		if err != nil {
			return nil, err
		}
		wants = append(wants, w)
	}
	return wants, nil
}

func (op *operation) askLostSecrets(w *want, keys []string) error {
	if op.Prompter == nil || op.DryRun || len(keys) == 0 {
		return nil
	}
	for _, key := range keys {
		var err error
		if w.values[key], err = op.ask(w.name, key, w.content.Config[key]); err != nil {
			return err
		}
	}
	return op.takeSecrets(w)
}
