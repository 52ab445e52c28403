package txn

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
)

func TestRacingProcessesLoseNothingAndReadersSeeWholeFiles(t *testing.T) {
	const processes = 16
	line := strings.Repeat("x", 4095) + "\n"
	if root := os.Getenv(childRoot); root != "" {
		w := world{t, root}
		session, err := Lock(t.Context(), w.env(nil))
		w.must(err)
		base, err := os.ReadFile(w.path("settings"))
		w.must(err)
		write := Write{Path: w.path("settings"), Shared: true, Base: base, Data: []byte(string(base) + line)}
		_, err = session.Apply(t.Context(), Plan{Writes: []Write{write}, Trees: []Tree{w.tree("tree")}})
		w.must(errors.Join(err, session.Close()))
		return
	}
	needUnix(t) // on Windows, a reader that never pauses keeps the file from being replaced
	w := newWorld(t)
	w.write("settings", line)
	var children, reader sync.WaitGroup
	ctx, stop := context.WithCancel(t.Context())
	reader.Go(func() {
		for ctx.Err() == nil {
			if data, err := os.ReadFile(w.path("settings")); err != nil || len(data) == 0 || len(data)%len(line) != 0 {
				t.Errorf("read %d bytes: %v", len(data), err)
				return
			}
		}
	})
	for range processes {
		children.Go(func() {
			if out, err := w.child(t.Name()).CombinedOutput(); err != nil {
				t.Errorf("%v: %s", err, out)
			}
		})
	}
	children.Wait()
	stop()
	reader.Wait()
	w.holds("settings", strings.Repeat(line, processes+1))
	if files := w.snapshot(); len(files) != 6 || w.nextCommand() != None {
		t.Errorf("litter: %d entries", len(files))
	}
}

func TestWaitingIsReportedAndCanBeCancelled(t *testing.T) {
	w := newWorld(t)
	holder, err := Lock(t.Context(), w.env(nil))
	w.must(err)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	env := w.env(nil)
	env.Waiting = cancel
	if _, err := Lock(ctx, env); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	w.must(holder.Close())
	w.must(holder.Close())
}

func TestUnusedLockLeavesNoTrace(t *testing.T) {
	needUnix(t)
	w := newWorld(t)
	before := w.snapshot()
	_, err := w.apply(Env{Dir: w.path(".ccpkg/state")}, Plan{})
	w.must(err)
	w.equals(before, "after an empty plan")
}

func TestUnusableLockFolderIsAnError(t *testing.T) {
	w := newWorld(t)
	w.write("file", "")
	w.link("dangling", "nowhere")
	for _, name := range []string{"file", "dangling"} {
		dir := filepath.Join(w.path(name), "state")
		_, err := Lock(t.Context(), Env{Dir: dir})
		mentions(t, err, dir)
	}
}
