package install

import (
	"context"
	"errors"

	"github.com/ccpkg/ccpkg/pkg/install/internal/comply"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/install/internal/policy"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// Compliance is what CheckPolicy found.
type Compliance struct {
	Policies []string // the files that apply
	Verdicts []Verdict
}

// Verdict is what the policies hold against one package. One without a Name is about a policy that cannot be read.
type Verdict struct {
	File                  string // the lockfile of the package's scope, or the policy
	Name, Version, Digest string
	Findings              manifest.Findings // each error is a breach
}

// CheckPolicy judges what is installed or locked in a scope, by default in the enclosing project and the user's.
// It downloads a locked package if a rule is about its content, and warns if it has only the lockfile to go by.
//
// The policies are the files policy.json of the machine, of $CCPKG_POLICY, of ~/.ccpkg and of the project's .ccpkg.
// Every method that gives hosts a package obeys them.
func (in *Installer) CheckPolicy(ctx context.Context, scope Scope) (Compliance, error) {
	return operate(ctx, in, Options{Scope: scope}, func(op *operation) (found Compliance, err error) {
		found.Policies, err = op.fetcher.Policy.Files()
		if broken, ok := errors.AsType[*policy.Unreadable](err); ok {
			return Compliance{Verdicts: []Verdict{{File: broken.File, Findings: manifest.Findings{{
				Code: policy.CodeUnreadable, Severity: manifest.SeverityError, File: broken.File, Message: broken.Error(),
			}}}}}, nil
		}
		ledgers, err := op.book().InReach()
		for _, l := range ledgers {
			verdicts, err := comply.Scope(ctx, op.reopener, l)
			if err != nil {
				return found, err
			}
			lock, _ := l.Lockfile() // read already
			for _, v := range verdicts {
				found.Verdicts = append(found.Verdicts, Verdict{lock.Path, v.Name, v.Version, v.Digest, v.Findings})
			}
		}
		return found, err
	})
}

// policyOf includes the project's file whatever the scope, since hosts load the user's packages in the project too.
func policyOf(book *ledger.Book) *policy.Policy {
	return policy.New(func() policy.Locations {
		if project, enclosed := book.Enclosing(); enclosed {
			return policy.Of(book.Home, project.Root)
		}
		return policy.Of(book.Home, "")
	})
}
