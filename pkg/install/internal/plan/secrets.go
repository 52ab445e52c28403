package plan

import (
	"fmt"
	"maps"
	"slices"

	"github.com/ccpkg/ccpkg/pkg/install/internal/disk"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/install/internal/reconcile"
	"github.com/ccpkg/ccpkg/pkg/install/internal/render"
	"github.com/ccpkg/ccpkg/pkg/install/internal/values"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
)

// storeSecrets stores new secrets and expires replaced ones. For a removal it returns the slots whose secrets stay.
func storeSecrets(c *reconcile.Changes, pkg *render.Package, vault *values.Vault) (kept []string, err error) {
	refs, err := pkg.SecretRefs()
	if err != nil {
		return nil, err
	}
	old, next := refs.Packages[pkg.Name], map[string]state.Secret{}
	for _, key := range slices.Sorted(maps.Keys(pkg.Secrets)) {
		s := pkg.Secrets[key]
		if s.Value != nil {
			c.Txn.Secrets = append(c.Txn.Secrets, vault.Storing(s))
			c.Step("store", fmt.Sprintf("the secret %s of %s (%s)", key, pkg.Name, s.Store))
		}
		if pkg.Content != nil || s.Account != "" {
			next[key] = state.Secret{Store: string(s.Store), Account: s.Account}
		}
	}
	for _, key := range slices.Sorted(maps.Keys(old)) {
		if s := old[key]; s.Account != "" && s.Account != next[key].Account {
			c.Txn.Expired = append(c.Txn.Expired, values.Ref(s.Store, s.Account))
			c.Step("forget", fmt.Sprintf("the secret %s of %s (%s)", key, pkg.Name, s.Store))
		}
	}
	if refs.Packages[pkg.Name] = next; len(next) == 0 {
		delete(refs.Packages, pkg.Name)
	}
	if pkg.Content == nil {
		kept = slices.Sorted(maps.Keys(next))
	}
	return kept, nil
}

// spareShared keeps a secret from expiring while another work tree uses it.
func spareShared(c *reconcile.Changes, book *ledger.Book) {
	if len(c.Txn.Expired) == 0 {
		return
	}
	projects, _ := book.Projects() // doctor reports a damaged index
	for _, project := range projects {
		l, err := book.Open(ledger.ProjectAt(project.Root))
		if err != nil || !disk.Exists(l.Root) {
			continue
		}
		refs, _ := l.SecretRefs() // as the plan leaves them
		for _, secrets := range refs.Packages {
			for _, s := range secrets {
				used := values.Ref(s.Store, s.Account)
				c.Txn.Expired = slices.DeleteFunc(c.Txn.Expired, func(ref string) bool { return ref == used })
			}
		}
	}
}
