package install

import (
	"bytes"
	"context"
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
)

// isLocalText reports whether JSON text holds a path of this machine.
func (l *ledger) isLocalText(text string) bool {
	return slices.ContainsFunc([]string{l.root, string(l.home)}, func(dir string) bool {
		native := strings.Trim(string(jsonfile.Compact(dir+string(filepath.Separator))), `"`)
		return strings.Contains(text, native) || strings.Contains(text, filepath.ToSlash(dir)+"/")
	})
}

// checkTracked looks for changes to files that git tracks, which no ignore rule hides.
// With following, the user has not asked for any committed file to change.
func (p *planner) checkTracked(ctx context.Context, l *ledger, following bool) error {
	if l.scope != Project {
		return nil
	}
	suspects := slices.Clone(p.adopted)
	for _, f := range p.edited {
		if f.original != nil && (f.local || following && !bytes.Equal(f.original, f.data)) {
			suspects = append(suspects, f.real)
		}
	}
	for _, path := range l.tracked(ctx, suspects) {
		switch f := p.edited[path]; {
		case f == nil:
			p.notices = append(p.notices, fmt.Sprintf("%s is generated for each machine, but git tracks it; run `git rm -r --cached %s`", path, l.short(path)))
		case f.local:
			return fmt.Errorf("%s is tracked by git, and would get a path of this machine; run `git rm --cached %s`, or leave out that host", path, l.short(path))
		default:
			p.notices = append(p.notices, path+" is tracked by git, and had to be changed for this machine's hosts; commit it, so that it stays so")
		}
	}
	return nil
}

// tracked returns, in order, those of paths at or below which git tracks a file. Without git, nothing is committed.
func (l *ledger) tracked(ctx context.Context, paths []string) []string {
	var names []string
	for _, path := range slices.Sorted(slices.Values(paths)) {
		if name := l.short(path); name != path && !strings.HasPrefix(name, ".git/") {
			names = append(names, name)
		}
	}
	if len(names) == 0 {
		return nil
	}
	// A file monitor is the one program that a repository's own config could have this command start.
	git := exec.CommandContext(ctx, "git", append([]string{"-c", "core.fsmonitor=", "--literal-pathspecs", "ls-files", "-z", "--"}, names...)...)
	git.Dir = l.root
	output, _ := git.Output()
	listed := "\x00" + string(output)
	var found []string
	for _, name := range names {
		if strings.Contains(listed, "\x00"+name+"\x00") || strings.Contains(listed, "\x00"+name+"/") {
			found = append(found, l.long(name))
		}
	}
	return found
}
