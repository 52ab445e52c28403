package reconcile

import (
	"bytes"
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
)

// holdsLocalPath reports whether JSON text holds a path of this machine.
func holdsLocalPath(l *ledger.Ledger, text string) bool {
	return slices.ContainsFunc([]string{l.Root, string(l.Home)}, func(dir string) bool {
		native := strings.Trim(string(jsonfile.Compact(dir+string(filepath.Separator))), `"`)
		return strings.Contains(text, native) || strings.Contains(text, filepath.ToSlash(dir)+"/")
	})
}

// CheckTracked looks for changes to a project's files that git tracks, which no ignore rule hides.
// With following, the user has not asked for any committed file to change.
func (c *Changes) CheckTracked(ctx context.Context, p ledger.Place, following bool) error {
	suspects := slices.Clone(c.adopted)
	for _, f := range c.edited {
		if f.original != nil && (f.local || (following && !f.joined || f.private) && !bytes.Equal(f.original, f.data)) {
			suspects = append(suspects, f.real)
		}
	}
	for _, name := range p.Tracked(ctx, suspects) {
		switch path := p.Long(name); {
		case c.edited[path] == nil:
			c.Notices = append(c.Notices,
				path+" is generated for each machine, but git tracks it; run `git rm -r --cached "+name+"`")
		case c.edited[path].local:
			return fmt.Errorf("%s is tracked by git, and would get a path of this machine; "+
				"run `git rm --cached %s`, or leave out that host", path, name)
		case c.edited[path].private:
			c.Notices = append(c.Notices, path+" is tracked by git, and got entries for this checkout alone; "+
				"leave them out of your commits, or run `git rm --cached "+name+"`")
		default:
			c.Notices = append(c.Notices,
				path+" is tracked by git, and had to be changed for this machine's hosts; commit it, so that it stays so")
		}
	}
	return nil
}
