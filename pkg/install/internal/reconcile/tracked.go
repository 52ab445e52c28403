package reconcile

import (
	"bytes"
	"context"
	"fmt"
	"os/exec"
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
		if f.original != nil && (f.local || following && !bytes.Equal(f.original, f.data)) {
			suspects = append(suspects, f.real)
		}
	}
	for _, name := range tracked(ctx, p, suspects) {
		switch path := p.Long(name); {
		case c.edited[path] == nil:
			c.Notices = append(c.Notices,
				path+" is generated for each machine, but git tracks it; run `git rm -r --cached "+name+"`")
		case c.edited[path].local:
			return fmt.Errorf("%s is tracked by git, and would get a path of this machine; "+
				"run `git rm --cached %s`, or leave out that host", path, name)
		default:
			c.Notices = append(c.Notices,
				path+" is tracked by git, and had to be changed for this machine's hosts; commit it, so that it stays so")
		}
	}
	return nil
}

// tracked returns, short and in order, those of paths at or below which git tracks a file. Without git there are none.
func tracked(ctx context.Context, p ledger.Place, paths []string) []string {
	var names []string
	for _, path := range slices.Sorted(slices.Values(paths)) {
		if name := p.Short(path); name != path && !strings.HasPrefix(name, ".git/") {
			names = append(names, name)
		}
	}
	if len(names) == 0 {
		return nil
	}
	// A file monitor is the one program that a repository's own config could have this command start.
	list := []string{"-c", "core.fsmonitor=", "--literal-pathspecs", "ls-files", "-z", "--"}
	git := exec.CommandContext(ctx, "git", append(list, names...)...)
	git.Dir = p.Root
	output, _ := git.Output()
	listed := "\x00" + string(output)
	return slices.DeleteFunc(names, func(name string) bool {
		return !strings.Contains(listed, "\x00"+name+"\x00") && !strings.Contains(listed, "\x00"+name+"/")
	})
}
