package install

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/config"
	"github.com/ccpkg/ccpkg/pkg/hosts"
	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
)

const childVariable = "INSTALL_TEST_JOB"

// job is what a child process does: it rolls a package back, installs Sources, or else lists.
type job struct {
	Home, Dir, Executable string
	Sources               []string
	Rollback, Disable     string
	Adopt                 bool
	Options               Options
	KillAt                int // the file operation at which it kills itself
}

func runChild(text string) int {
	var j job
	if err := json.Unmarshal([]byte(text), &j); err != nil {
		panic(err)
	}
	in := &Installer{Home: j.Home, Dir: j.Dir, Executable: j.Executable}
	in.fault = func(string, string) error {
		if j.KillAt--; j.KillAt == 0 {
			self, _ := os.FindProcess(os.Getpid())
			_ = self.Kill()
			select {}
		}
		return nil
	}
	var err error
	switch {
	case j.Rollback != "":
		_, err = in.Rollback(context.Background(), j.Rollback, j.Options)
	case j.Disable != "":
		_, err = in.Disable(context.Background(), j.Disable, nil, j.Options)
	case j.Adopt:
		_, err = in.Adopt(context.Background(), nil, j.Options)
	case len(j.Sources) > 0:
		_, err = in.Install(context.Background(), j.Sources, j.Options)
	default:
		_, err = in.List(context.Background(), "")
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		return 1
	}
	if status, err := os.ReadFile("/proc/self/status"); err == nil {
		fmt.Print(string(status))
	}
	return 0
}

func (w *world) child(j job) *exec.Cmd {
	j.Home, j.Dir, j.Executable = w.Home, w.Dir, w.Executable
	cmd := exec.Command(os.Args[0])
	cmd.Env = append(os.Environ(), childVariable+"="+string(jsonfile.Compact(j)))
	return cmd
}

func TestKilledProcessLeavesAllOldOrAllNewAndNoLitter(t *testing.T) {
	t.Setenv("TMPDIR", t.TempDir())
	options := everywhere(Project).with("TOKEN", "first")
	options.SecretStore = config.StoreFile
	r := newTrial(t, scenario{
		arrange: func(w *world) {
			w.install(options, rich("kit", "1.0.0"))
			w.save(rich("kit", "2.0.0"))
		},
		act: func(ctx context.Context, w *world) error {
			return errorOf(w.Install(ctx, []string{filepath.Join(w.sources, "kit")}, options.with("TOKEN", canary)))
		},
	})
	r.killAtEach(4, job{Sources: []string{filepath.Join(r.sources, "kit")}, Options: options.with("TOKEN", canary)})
}

func TestKilledRollbackLeavesAllOldOrAllNew(t *testing.T) {
	t.Setenv("TMPDIR", t.TempDir())
	r := newTrial(t, scenario{
		arrange: func(w *world) {
			w.install(everywhere(Project), rich("kit", "1.0.0"))
			w.install(everywhere(Project).with("STAGE", "prod"), rich("kit", "2.0.0"))
		},
		act: func(ctx context.Context, w *world) error { return errorOf(w.Rollback(ctx, "kit", Options{})) },
	})
	r.killAtEach(7, job{Rollback: "kit"})
}

// killAtEach runs the trial's change as a process that is killed at a file operation, for every stride of them.
func (r *trial) killAtEach(stride int, j job) {
	t, outcomes := r.t, map[bool]int{}
	for call := 1; call < r.calls; call += stride {
		r.reset()
		j.KillAt = call
		wantError(t, r.child(j).Run())
		_ = r.child(job{KillAt: call%13 + 1}).Run() // recovery is killed too, unless it is short
		outcomes[r.settled(fmt.Sprint("a kill at call ", call))]++
		left, _ := filepath.Glob(filepath.Join(os.TempDir(), "ccpkg-work-*"))
		wantEqual(t, left, "[]")
	}
	if len(outcomes) != 2 {
		t.Fatalf("the kills did not fall on both sides of the commit: %v", outcomes)
	}
}

// race runs the jobs at once, beside a reader that fails if it ever sees half a file.
func (w *world) race(jobs []job) {
	var group, reader sync.WaitGroup
	for _, j := range jobs {
		group.Go(func() {
			if output, err := w.child(j).CombinedOutput(); err != nil {
				w.t.Errorf("%v: %s", err, output)
			}
		})
	}
	ctx, done := context.WithCancel(w.ctx)
	reader.Go(func() {
		for ctx.Err() == nil {
			for _, name := range []string{"home/.claude/settings.json", "home/.codex/hooks.json",
				"project/.claude/settings.local.json"} {
				if data, err := os.ReadFile(w.path(name)); os.IsNotExist(err) || err == nil && !json.Valid(data) {
					w.t.Errorf("a reader found %s as %q (%v)", name, data, err)
					return
				}
			}
		}
	})
	group.Wait()
	done()
	reader.Wait()
}

func TestSixteenInstallsAtOnceLoseNothing(t *testing.T) {
	w := newWorld(t)
	w.tuned()
	before := w.snapshot()
	var jobs []job
	var names []string
	for i := range 16 {
		names = append(names, fmt.Sprint("kit", i))
		jobs = append(jobs, job{Sources: []string{w.save(rich(names[i], "1.0.0"))},
			Options: everywhere([]Scope{User, Project}[i%2])})
	}
	w.race(jobs)
	wantEqual(t, len(w.listed()), 16)
	wantEqual(t, []int{len(w.lock("home").Packages), len(w.lock("project").Packages)}, "[8 8]")
	wantEqual(t, strings.Count(w.read("home/.claude/settings.json"), "@ccpkg"), 8)
	wantEqual(t, w.drift(), "[]")
	w.uninstall(names...)
	wantSame(t, w.snapshot().without(remains), before)
}

func TestOnePackageInstalledAtOnceForDifferentHostsGetsThemAll(t *testing.T) {
	w := newWorld(t)
	w.tuned()
	source := []string{w.save(rich("kit", "1.0.0"))}
	var jobs []job
	for _, id := range slices.Concat(hosts.IDs(), hosts.IDs()) {
		jobs = append(jobs, job{Sources: source, Options: only(User, id)})
	}
	w.race(jobs)
	all, err := w.List(w.ctx, User)
	check(t, err)
	wantEqual(t, all[0].Hosts, slices.Sorted(slices.Values(hosts.IDs())))
	wantEqual(t, w.drift(), "[]")
}

func TestKilledDisableOrAdoptLeavesAllOldOrAllNew(t *testing.T) {
	t.Setenv("TMPDIR", t.TempDir())
	newTrial(t, scenario{
		arrange: func(w *world) { w.install(only(Project, "claude-code", "codex-cli"), rich("kit", "1.0.0")) },
		act:     func(ctx context.Context, w *world) error { return errorOf(w.Disable(ctx, "kit", nil, Options{})) },
	}).killAtEach(9, job{Disable: "kit"})
	options := only(User, "claude-code", "codex-cli")
	newTrial(t, scenario{
		arrange: func(w *world) { w.claudeHas("alpha") },
		act:     func(ctx context.Context, w *world) error { return errorOf(w.Adopt(ctx, nil, options)) },
	}).killAtEach(9, job{Adopt: true, Options: options})
}
