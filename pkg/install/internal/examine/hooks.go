package examine

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/internal/runlog"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
)

// failuresInARow is how many of its latest runs on one host a hook has to fail to be named.
const failuresInARow = 3

// failingHooks names the hooks that keep failing since the package last changed. That is no drift.
func failingHooks(l *ledger.Ledger, name string, record *state.Record) (problems []Problem) {
	entries, _ := runlog.Read(l.Home, name) // `ccpkg logs` says why it cannot be read
	var changed time.Time
	for _, path := range []string{l.Home.RecordPath(l.ID, name), record.Root} {
		if info, err := os.Stat(path); err == nil && info.ModTime().After(changed) {
			changed = info.ModTime()
		}
	}
	type hook struct{ event, command, host string }
	streaks := map[hook]int{}
	for _, entry := range entries {
		if key := (hook{entry.Event, entry.Hook, entry.Host}); entry.Scope == l.ID && entry.Time.After(changed) {
			if streaks[key]++; entry.Error == "" {
				streaks[key] = 0
			}
		}
	}
	named := map[hook]bool{}
	for _, entry := range slices.Backward(entries) {
		streak, anywhere := streaks[hook{entry.Event, entry.Hook, entry.Host}], hook{entry.Event, entry.Hook, ""}
		if entry.Hook == "" || entry.Scope != l.ID || streak < failuresInARow || named[anywhere] {
			continue
		}
		named[anywhere] = true
		cause, _, _ := strings.Cut(entry.Error, "\n")
		problems = append(problems, Problem{
			Code: "hook-failing", Package: name, Fix: "see `ccpkg logs " + name + "`",
			Message: fmt.Sprintf("the %s hook `%s` has failed its last %d runs on %s (%.200s)",
				entry.Event, entry.Hook, streak, entry.Host, cause),
		})
	}
	return problems
}
