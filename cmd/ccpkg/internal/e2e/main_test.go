//go:build integration

package e2e

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/hosttest"
)

func TestMain(m *testing.M) { hosttest.Main(m) }

// subfolder is where in the project every host starts.
const subfolder = "src/deep"

// A user has all five hosts, and works with one of them.
type user struct {
	*hosttest.World
	t    *testing.T
	host hosttest.Host
}

func newUser(t *testing.T, host hosttest.Host) user {
	u := user{hosttest.NewWorld(t), t, host}
	u.WriteFile(subfolder+"/a.notes", "first line\n")
	return u
}

func eachUser(t *testing.T, test func(u user)) {
	t.Parallel()
	hosttest.EachHost(t, func(t *testing.T, host hosttest.Host) { test(newUser(t, host)) })
}

func (u user) on(hosts ...hosttest.Host) bool { return slices.Contains(hosts, u.host) }

// source writes a fixture to a folder outside the project, with each {{KEY}} of the key and value pairs filled in.
func (u user) source(fixture, folder string, pairs ...string) string {
	u.t.Helper()
	archive, err := txtar.ParseFile(filepath.Join("testdata", fixture+".txtar"))
	if err != nil {
		u.t.Fatal(err)
	}
	for i := 0; i < len(pairs); i += 2 {
		pairs[i] = "{{" + pairs[i] + "}}"
	}
	fill, dir := strings.NewReplacer(pairs...).Replace, filepath.Join(u.Root, "sources", folder)
	for _, file := range archive.Files {
		u.WriteFile(filepath.Join(dir, fill(file.Name)), fill(string(file.Data)))
	}
	return dir
}

// ccpkg runs a command that changes an installation, for all hosts, and returns all that it printed.
func (u user) ccpkg(command, scope string, args ...string) string {
	u.t.Helper()
	out := u.MustRun(append([]string{"ccpkg", command, "--yes", "--scope", scope}, args...)...)
	return out.Stdout + out.Stderr
}

func (u user) drive(turn hosttest.Turn) hosttest.Outcome {
	u.t.Helper()
	turn.Dir = subfolder
	return u.Drive(u.host, turn)
}

// take returns the lines of a file that hooks write beside the home folder, and empties it.
func (u user) take(name string) []string {
	u.t.Helper()
	text, _ := u.ReadFile(filepath.Join(u.Root, name))
	u.WriteFile(filepath.Join(u.Root, name), "")
	return strings.FieldsFunc(text, func(r rune) bool { return r == '\n' })
}

func (u user) wantMarks(want ...string) {
	u.t.Helper()
	if got := slices.Sorted(slices.Values(u.take("marks"))); !slices.Equal(got, want) {
		u.t.Errorf("hooks left the marks %q, want %q", got, want)
	}
}

func (u user) wantAbsent(paths ...string) {
	u.t.Helper()
	for _, path := range paths {
		if u.Run("test", "-e", u.Path(path)).Exit == 0 {
			u.t.Errorf("%s exists", path)
		}
	}
}

func (u user) wantIn(what, text string, parts ...string) {
	u.t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			u.t.Errorf("%s lacks %q: %.1500q", what, part, text)
		}
	}
}

// wantResults checks that the result of each numbered step has a text in it.
func (u user) wantResults(out hosttest.Outcome, want map[int]string) {
	u.t.Helper()
	for i, text := range want {
		if step := out.Steps[i]; step.Err != nil || !strings.Contains(step.Text, text) {
			u.t.Errorf("step %d gave %.600q (%v), want %q in it", i, step.Text, step.Err, text)
		}
	}
}

// wantCount checks how often each text reached the model.
func (u user) wantCount(out hosttest.Outcome, want int, texts ...string) {
	u.t.Helper()
	for _, text := range texts {
		if got := out.Count(text); got != want {
			u.t.Errorf("the model got %q %d times, want %d", text, got, want)
		}
	}
}

func (u user) wantSeen(out hosttest.Outcome, texts ...string) {
	u.t.Helper()
	for _, text := range texts {
		if out.Count(text) == 0 {
			u.t.Errorf("the model never got %q", text)
		}
	}
}

func (u user) wantSuccess(out hosttest.Outcome) {
	u.t.Helper()
	if out.Exit != 0 || len(out.Requests) == 0 {
		u.t.Fatalf("the turn failed: %s", out)
	}
}

func env(name string) map[string]any { return map[string]any{"env": name} }
