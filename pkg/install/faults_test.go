package install

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/config"
)

// scenario is a change, and the state that it starts from.
type scenario struct {
	name    string
	arrange func(*world)
	act     func(context.Context, *world) error
}

func scenarios() []scenario {
	installed := func(scope Scope, store config.StoreKind) func(*world) {
		return func(w *world) {
			options := everywhere(scope).with("TOKEN", "first")
			options.SecretStore = store
			w.install(options, rich("kit", "1.0.0"))
			w.save(rich("kit", "2.0.0"))
		}
	}
	return []scenario{
		{"install", func(w *world) { w.save(rich("kit", "1.0.0")) }, func(ctx context.Context, w *world) error {
			return errorOf(w.Install(ctx, []string{filepath.Join(w.sources, "kit")}, everywhere(Project).with("TOKEN", canary)))
		}},
		{"adopt", func(w *world) { w.claudeHas("alpha", "beta") }, func(ctx context.Context, w *world) error {
			return errorOf(w.Adopt(ctx, nil, only(User, "claude-code", "codex-cli")))
		}},
		{"update", installed(User, config.StoreKeyring), func(ctx context.Context, w *world) error {
			return errorOf(w.Update(ctx, nil, Options{Yes: true}.with("TOKEN", canary)))
		}},
		{"rollback", func(w *world) {
			installed(Project, config.StoreKeyring)(w)
			w.must(w.Update(w.ctx, nil, Options{Yes: true}.with("STAGE", "prod")))
		}, func(ctx context.Context, w *world) error {
			return errorOf(w.Rollback(ctx, "kit", Options{}))
		}},
		{"disable", installed(Project, config.StoreKeyring), func(ctx context.Context, w *world) error {
			return errorOf(w.Disable(ctx, "kit", []string{"hooks", "skill:greet"}, Options{}))
		}},
		{"enable", func(w *world) {
			installed(User, config.StoreKeyring)(w)
			w.must(w.Disable(w.ctx, "kit", nil, Options{}))
		}, func(ctx context.Context, w *world) error { return errorOf(w.Enable(ctx, "kit", nil, Options{})) }},
		{"configure", installed(Project, config.StoreFile), func(ctx context.Context, w *world) error {
			return errorOf(w.Configure(ctx, "kit", nil, Options{}.with("TOKEN", canary, "STAGE", "prod")))
		}},
		{"uninstall", installed(User, config.StoreKeyring), func(ctx context.Context, w *world) error {
			return errorOf(w.Uninstall(ctx, []string{"kit"}, Options{Purge: true}))
		}},
	}
}

// trial repeats one scenario from the same state.
type trial struct {
	*world
	scenario
	start, before, after snapshot
	calls                int
}

func newTrial(t *testing.T, s scenario) *trial {
	r := &trial{world: newWorldIn(t, quickDir(t)), scenario: s}
	r.tuned()
	s.arrange(r.world)
	r.start = r.snapshot()
	check(t, r.run(t.Context(), func(call int) error { r.calls = call; return nil }))
	r.before, r.after = r.start.steady(), r.snapshot().steady()
	return r
}

// quickDir prefers a folder in memory, where thousands of syncs cost nothing.
func quickDir(t testing.TB) string {
	dir, err := os.MkdirTemp("/dev/shm", "install-test-")
	if err != nil {
		return t.TempDir()
	}
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	return dir
}

// run passes the number of each file operation and keyring call to fault.
func (r *trial) run(ctx context.Context, fault func(call int) error) error {
	var mu sync.Mutex
	calls := 0
	r.fault = func(string, string) error {
		mu.Lock()
		defer mu.Unlock()
		calls++
		return fault(calls)
	}
	r.keyring.fault = r.fault
	defer func() { r.fault, r.keyring.fault = nil, nil }()
	return r.act(ctx, r.world)
}

func (r *trial) reset() {
	r.delete("home")
	r.delete("project")
	clear(r.keyring.secrets)
	for _, name := range slices.Sorted(maps.Keys(r.start)) {
		mode, content, _ := strings.Cut(r.start[name], " ")
		var permissions fs.FileMode
		for _, bit := range mode[1:] {
			if permissions <<= 1; bit != '-' {
				permissions |= 1
			}
		}
		switch account, isSecret := strings.CutPrefix(name, "keyring/"); {
		case isSecret:
			r.keyring.secrets[account] = r.start[name]
		case mode[0] == 'd':
			check(r.t, os.MkdirAll(r.path(name), permissions))
		default:
			check(r.t, os.WriteFile(r.path(name), []byte(content), permissions))
		}
	}
}

// settled runs the next command, and reports whether the state is then wholly new.
// It fails unless it is that or wholly old.
func (r *trial) settled(what string) bool {
	r.t.Helper()
	r.listed()
	// The folders that hold the lock are made before there is a journal to list them in.
	const lockFolders = `^home/\.ccpkg(/state)?$`
	now := r.snapshot().steady().without(lockFolders)
	fromOld, fromNew := now.diff(r.before.without(lockFolders)), now.diff(r.after.without(lockFolders))
	if fromOld != "" && fromNew != "" {
		r.t.Fatalf("%s left a mixed state.\nAgainst the old:\n%s\nAgainst the new:\n%s", what, fromOld, fromNew)
	}
	return fromNew == ""
}

func eachCall(t *testing.T, stride int, try func(r *trial, call int)) {
	if testing.Short() {
		stride *= 7
	}
	for _, s := range scenarios() {
		t.Run(s.name, func(t *testing.T) {
			t.Parallel()
			r := newTrial(t, s)
			for call := 1; call <= r.calls; call += stride {
				r.reset()
				try(r, call)
			}
			t.Logf("%d calls", r.calls)
		})
	}
}

func TestEachFailingCallLeavesAllOldOrAllNew(t *testing.T) {
	eachCall(t, 1, func(r *trial, failing int) {
		err := r.run(r.ctx, func(call int) error {
			if call == failing {
				return syscall.ENOSPC
			}
			return nil
		})
		what := fmt.Sprintf("failing call %d (%v)", failing, err)
		if wantNoText(r.t, what, canary); r.settled(what) != (err == nil) {
			r.t.Fatalf("%s: the outcome is not the one reported", what)
		}
	})
}

func TestCrashAtEachCallIsFinishedOrUndoneByList(t *testing.T) {
	crash := errors.New("crashed")
	eachCall(t, 1, func(r *trial, last int) {
		err := r.run(r.ctx, func(call int) error {
			if call >= last {
				return crash
			}
			return nil
		})
		if isNew := r.settled(fmt.Sprintf("a crash at call %d", last)); err == nil && !isNew {
			r.t.Fatalf("a crash at call %d undid a change that was reported as done", last)
		}
	})
}

func TestCancellingLeavesAllOldOrAllNew(t *testing.T) {
	eachCall(t, 11, func(r *trial, moment int) {
		ctx, cancel := context.WithCancel(r.ctx)
		defer cancel()
		err := r.run(ctx, func(call int) error {
			if call == moment {
				cancel()
			}
			return nil
		})
		if err != nil && !errors.Is(err, context.Canceled) || r.settled("cancelling") != (err == nil) {
			r.t.Fatalf("cancelling at call %d: %v", moment, err)
		}
	})
}

func TestReadOnlyFolderChangesNothing(t *testing.T) {
	w := newWorld(t)
	w.tuned()
	dir := w.path("home/.codex")
	check(t, os.Chmod(dir, 0o555))
	defer func() { _ = os.Chmod(dir, 0o755) }()
	if os.Mkdir(filepath.Join(dir, "probe"), 0o755) == nil {
		t.Skip("this user may write anywhere")
	}
	w.refusesInstall(everywhere(User).with("TOKEN", canary), rich("kit", "1.0.0"), dir, "read-only")
}

func TestReadOnlySettingsFileIsNotReplaced(t *testing.T) {
	w := newWorld(t)
	w.tuned()
	check(t, os.Chmod(w.path("home/.claude/settings.json"), 0o444))
	w.refusesInstall(everywhere(User).with("TOKEN", canary), rich("kit", "1.0.0"), "settings.json", "read-only")
}

func TestHostsEditBetweenPlanAndApplyIsKept(t *testing.T) {
	const settings = "home/.claude/settings.json"
	for _, moment := range []string{"read", "sync", "exchange"} {
		w := newWorld(t)
		w.write(settings, `{"a": 1}`)
		edited := false
		w.fault = func(op, _ string) error {
			if op == moment && !edited && (op != "read" || w.has("home/.ccpkg/state/journal")) {
				edited = true
				w.replace(settings, `"a": 1`, `"a": 2`)
			}
			return nil
		}
		w.install(only(User, "claude-code"), simple("kit", "1.0.0"))
		wantText(t, w.read(settings), `"a": 2`, "kit@ccpkg")
		w.uninstall("kit")
		wantEqual(t, w.read(settings), `{"a": 2}`)
	}
}

func TestHostsEditBetweenSwapAndRecoveryIsKept(t *testing.T) {
	const settings = "home/.claude/settings.json"
	w := newWorld(t)
	w.write(settings, `{"a": 1}`)
	w.fault = func(string, string) error {
		if strings.Contains(w.read(settings), "ccpkg") {
			return errors.New("crashed")
		}
		return nil
	}
	wantError(t, w.try(only(User, "claude-code"), simple("kit", "1.0.0")), "crashed")
	w.fault = nil
	w.replace(settings, `"a": 1`, `"a": 2`)
	wantEqual(t, w.listed(), "[]")
	wantEqual(t, w.read(settings), `{"a": 2}`)
	wantText(t, w.warned(), "has been undone")
}
