package ledger

import (
	"context"
	"os/exec"
	"slices"
	"strings"
)

// Tracked returns, short and in order, those of paths at or below which git tracks a file. Without git there are none.
func (p Place) Tracked(ctx context.Context, paths []string) []string {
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
