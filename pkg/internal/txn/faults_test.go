package txn

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

// fileSystem refuses what a kind of file system cannot do.
type fileSystem func(op, path string) error

func fileSystems() map[string]fileSystem {
	lacking := func(ops string) fileSystem {
		return func(op, _ string) error {
			if strings.Contains(ops, "-"+op) {
				return errors.ErrUnsupported
			}
			return nil
		}
	}
	return map[string]fileSystem{
		"native":        lacking(""),
		"no exchange":   lacking("-exchange"),
		"no hard links": lacking("-exchange-link"),
	}
}

// failing counts operations from 1 and fails those that are chosen. Syncs change nothing that a test can see, so the
// parallel syncs of folders count once.
func (f fileSystem) failing(chosen func(n int) bool) (fault func(op, path string) error, fired *bool) {
	n, last, fired := 0, "", new(bool)
	return func(op, path string) error {
		if op != "sync" || last != "sync" {
			n++
		}
		if last = op; chosen(n) {
			*fired = true
			return errInjected
		}
		return f(op, path)
	}, fired
}

// eachOperation runs try for the first, second, … operation, until there is none left to fail.
func eachOperation(t *testing.T, try func(t *testing.T, fsys fileSystem, at int) (fired bool)) {
	for name, fsys := range fileSystems() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			at := 1
			for try(t, fsys, at) {
				at++
			}
			if at < 20 {
				t.Fatalf("only %d operations went through the seam", at)
			}
		})
	}
}

func TestFailingAnyOperationLeavesOldOrNew(t *testing.T) {
	before, after := states(t)
	eachOperation(t, func(t *testing.T, fsys fileSystem, at int) bool {
		w := installed(t)
		fault, fired := fsys.failing(func(n int) bool { return n == at })
		result, err := w.apply(w.env(fault), w.update())
		when := fmt.Sprintf("failure %d (%v)", at, err)
		if err == nil {
			if w.nextCommand() == None && len(result.Warnings) > 0 {
				t.Fatalf("%s promised a retry, and left no journal: %q", when, result.Warnings)
			}
			w.equals(after, when)
			return *fired
		}
		w.equals(before, when)
		if !errors.Is(err, errInjected) || strings.Contains(err.Error(), ".ccpkg-") ||
			!strings.Contains(err.Error(), "nothing was changed") {
			t.Fatalf("poor message at %s", when)
		}
		if w.nextCommand() != None {
			t.Fatalf("a journal was left by %s", when)
		}
		return *fired
	})
}

func TestCrashAtAnyOperationIsRecovered(t *testing.T) {
	before, after := states(t)
	eachOperation(t, func(t *testing.T, fsys fileSystem, at int) bool {
		w := installed(t)
		fault, fired := fsys.failing(func(n int) bool { return n >= at })
		_, err := w.apply(w.env(fault), w.update())
		want := before
		if w.nextCommand() == Finished || err == nil {
			want = after
		}
		w.equals(want, fmt.Sprintf("crash %d", at))
		return *fired
	})
}

// A rollback in Apply and one in recovery are the same code, so this covers both.
func TestCrashAtAnyOperationOfRecoveryIsRecovered(t *testing.T) {
	before, _ := states(t)
	eachOperation(t, func(t *testing.T, fsys fileSystem, at int) bool {
		w := installed(t)
		crash := crashAt(beforeCommit())
		_, _ = w.apply(w.env(func(op, path string) error {
			if err := crash(op, path); err != nil {
				return err
			}
			return fsys(op, path)
		}), w.update())
		w.holds("lock.json", "v2")
		fault, fired := fsys.failing(func(n int) bool { return n >= at })
		_, _ = w.apply(w.env(fault), Plan{})
		w.nextCommand()
		w.equals(before, fmt.Sprintf("crash %d of recovery", at))
		return *fired
	})
}

func TestCancellingBeforeTheCommitRollsBack(t *testing.T) {
	before, after := states(t)
	for _, test := range []struct {
		op   string
		want map[string]string
	}{
		{"mkdir", before}, {"fill", before}, {"store", before}, {"exchange", before}, {"rename", before}, {"forget", after},
	} {
		w := installed(t)
		ctx, cancel := context.WithCancel(t.Context())
		session, err := Lock(ctx, w.env(func(op, _ string) error {
			if op == test.op {
				cancel()
			}
			return nil
		}))
		w.must(err)
		_, err = session.Apply(ctx, w.update())
		w.must(session.Close())
		cancel()
		if errors.Is(err, context.Canceled) != maps.Equal(test.want, before) {
			t.Errorf("cancelled at %s: %v", test.op, err)
		}
		w.equals(test.want, "cancelled at "+test.op)
	}
}

func TestFolderThatOverlayfsCannotRenameIsCopiedAside(t *testing.T) {
	needUnix(t)
	before, after := states(t)
	for _, crashes := range []bool{false, true} {
		w := installed(t)
		atCommit, copied, refused := beforeCommit(), false, map[string]bool{}
		crash := crashAt(func(op, path string) bool { return crashes && atCommit(op, path) })
		_, _ = w.apply(w.env(func(op, path string) error {
			copied = copied || op == "copy"
			if op == "exchange" {
				return errors.ErrUnsupported
			}
			if op == "rename" && strings.HasSuffix(path, "-0.old") && !refused[path] {
				refused[path] = true
				return syscall.EXDEV
			}
			return crash(op, path)
		}), w.update())
		if !copied {
			t.Fatal("the folder was not copied")
		}
		want := after
		if w.nextCommand() == RolledBack {
			want = before
		}
		w.equals(want, fmt.Sprint("crashes: ", crashes))
	}
}

func TestEditAfterACrashIsKept(t *testing.T) {
	for _, name := range []string{"settings.json", "hard.json"} {
		w := installed(t)
		w.write(name, "v1+theirs")
		want := w.snapshot()
		w.write(name, "v1")
		_, _ = w.apply(w.env(crashAt(beforeCommit())), w.update())
		w.write(name, "v1+ours+theirs")
		w.nextCommand()
		w.equals(want, name)
	}
}

func TestFailedRollbackKeepsTheJournalAndSaysWhatToDo(t *testing.T) {
	w := installed(t)
	_, _ = w.apply(w.env(crashAt(beforeCommit())), w.update())
	w.write("settings.json", "v1+ours+theirs")
	env := w.env(nil)
	env.Undo = func(string, []byte, json.RawMessage) ([]byte, error) { return nil, errors.New("cannot parse it") }
	_, err := Lock(t.Context(), env)
	mentions(t, err, w.path("settings.json"), "cannot parse it", "run any ccpkg command")
	if w.nextCommand() != RolledBack {
		t.Fatal("the journal was lost")
	}
	w.holds("settings.json", "v1+theirs")
}

func TestTornOverwriteIsRestored(t *testing.T) {
	for _, torn := range []string{"NEiginal text", "NEW!inal text", "orW!", "NEW!"} {
		w := newWorld(t)
		w.write("file", "original text")
		w.must(os.Link(w.path("file"), w.path("twin")))
		write := Write{Path: w.path("file"), Shared: true, Base: []byte("original text"), Data: []byte("NEW!")}
		_, _ = w.apply(w.env(crashAt(beforeCommit())), Plan{Writes: []Write{write}})
		w.write("file", torn)
		w.nextCommand()
		w.holds("twin", "original text")
	}
}

func TestUnreachableKeyringDoesNotBlockLaterCommands(t *testing.T) {
	before, _ := states(t)
	w := installed(t)
	_, _ = w.apply(w.env(crashAt(beforeCommit())), w.update())
	env := w.env(nil)
	env.Forget = func(string) error { return errors.New("no keyring") }
	for range 2 {
		session, err := Lock(t.Context(), env)
		w.must(err)
		w.must(session.Close())
		if len(session.Warnings) != 1 || Pending(env.Dir) {
			t.Fatalf("warnings %q, pending %v", session.Warnings, Pending(env.Dir))
		}
	}
	w.holds("secrets/new", "canary")
	w.nextCommand()
	w.equals(before, "with the keyring back")
}

func TestOnlyASecretThatTimedOutIsRemembered(t *testing.T) {
	for cause, remembered := range map[error]bool{errInjected: false, os.ErrDeadlineExceeded: true} {
		w := newWorld(t)
		env := w.env(nil)
		env.Forget = func(string) error { return cause }
		_, err := w.apply(env, Plan{Secrets: []Secret{{Ref: "late", Store: func() error { return cause }}}})
		if !errors.Is(err, cause) || Pending(env.Dir) != remembered {
			t.Errorf("%v: error %v, pending %v", cause, err, Pending(env.Dir))
		}
	}
}

func TestJournalHoldsNoContentAndIsCheckedWhenRead(t *testing.T) {
	w := newWorld(t)
	w.write("file", "canary")
	_, _ = w.apply(w.env(crashAt(beforeCommit())),
		Plan{Writes: []Write{w.appendTo("file", "canary")}, Secrets: []Secret{w.secret("s")}})
	path := filepath.Join(w.env(nil).Dir, journalName)
	data, err := os.ReadFile(path)
	if err != nil || strings.Contains(string(data), "canary") {
		t.Fatalf("journal %s: %v", data, err)
	}
	for content, want := range map[string]string{
		`{"version":2,"steps":7}` + "\n":      "upgrade ccpkg",
		`{"version":1,"steps":[null]}` + "\n": "journal:1: ",
		string(data) + "junk\n":               "journal:3: ",
	} {
		w.must(os.WriteFile(path, []byte(content), 0o600))
		_, err := Lock(t.Context(), w.env(nil))
		mentions(t, err, want)
	}
	w.must(os.WriteFile(path, append(data, `"commi`...), 0o600))
	w.nextCommand()
	w.holds("file", "canary")
}

const childRoot = "TXN_TEST_ROOT"

// child starts this test binary to run one test in a world.
func (w world) child(test string) *exec.Cmd {
	cmd := exec.Command(os.Args[0], "-test.run=^"+test+"$")
	cmd.Env = append(os.Environ(), childRoot+"="+w.root)
	return cmd
}

func TestKilledProcessIsRecovered(t *testing.T) {
	if root := os.Getenv(childRoot); root != "" {
		w := world{t, root}
		_, err := w.apply(w.env(func(op, _ string) error {
			fmt.Println(op)
			time.Sleep(50 * time.Microsecond)
			return nil
		}), w.update())
		w.must(err)
		return
	}
	before, after := states(t)
	outcomes := map[Recovery]int{}
	for moment, alive := 1, true; alive; moment += 2 {
		w := installed(t)
		cmd := w.child(t.Name())
		out, err := cmd.StdoutPipe()
		w.must(errors.Join(err, cmd.Start()))
		for lines, n := bufio.NewScanner(out), 0; alive && n < moment; n++ {
			alive = lines.Scan()
		}
		_ = cmd.Process.Kill()
		_ = cmd.Wait()
		outcome := w.nextCommand()
		outcomes[outcome]++
		want := before
		if outcome == Finished || outcome == None && maps.Equal(w.snapshot(), after) {
			want = after
		}
		w.equals(want, fmt.Sprintf("killed after %d operations", moment))
	}
	if outcomes[RolledBack] == 0 {
		t.Errorf("no kill interrupted a transaction: %v", outcomes)
	}
	t.Logf("outcomes: %v", outcomes)
}
