//go:build integration

package hosttest

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"os/exec"
	"strings"
	"time"
)

// defaultTimeout only ends a hang: it leaves room for a slow, busy machine.
const defaultTimeout = 4 * time.Minute

// A Command is a program to run in a World.
type Command struct {
	Args    []string          // the program, looked up on the World's PATH, and its arguments
	Dir     string            // defaults to the project
	Env     map[string]string // laid over the World's
	Stdin   string
	Timeout time.Duration // defaults to four minutes; reaching it fails the test
}

// Output is what a finished program left.
type Output struct {
	Exit           int
	Stdout, Stderr string
}

// String gives the exit code and the end of both streams, for a failure message.
func (o Output) String() string {
	return fmt.Sprintf("exit code %d\nstdout: %s\nstderr: %s", o.Exit, tail(o.Stdout), tail(o.Stderr))
}

func tail(text string) string {
	const limit = 2000
	if len(text) <= limit {
		return text
	}
	return "…" + strings.ToValidUTF8(text[len(text)-limit:], "")
}

// Run runs a program in the project. Any exit code is accepted.
func (w *World) Run(args ...string) Output {
	w.t.Helper()
	return w.Exec(Command{Args: args})
}

// MustRun is Run, but fails the test unless the program succeeds.
func (w *World) MustRun(args ...string) Output {
	w.t.Helper()
	out := w.Run(args...)
	if out.Exit != 0 {
		w.t.Fatalf("%q: %s", args, out)
	}
	return out
}

// Exec runs a command to its end, then kills what it left in its process group. Any exit code is accepted.
func (w *World) Exec(c Command) Output {
	w.t.Helper()
	return w.execWith(c, runPiped)
}

// A runner connects a command's streams, starts it and waits for it.
type runner func(cmd *exec.Cmd, stdin string) (Output, error)

func (w *World) execWith(c Command, run runner) Output {
	w.t.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), cmp.Or(c.Timeout, defaultTimeout))
	defer cancel()
	out, err := run(w.command(ctx, c), c.Stdin)
	if err = cmp.Or(err, ctx.Err()); err != nil {
		w.t.Fatalf("%s: %v\n%s", c.Args[0], err, out)
	}
	return out
}

func (w *World) command(ctx context.Context, c Command) *exec.Cmd {
	w.t.Helper()
	dir := w.Path(c.Dir)
	env := overlay(w.Env, map[string]string{"PWD": dir}, c.Env) // OpenCode believes PWD
	program, err := lookPath(c.Args[0], env["PATH"])
	w.check(err)
	cmd := exec.CommandContext(ctx, program, c.Args[1:]...)
	cmd.Dir = dir
	for name, value := range env {
		cmd.Env = append(cmd.Env, name+"="+value)
	}
	cmd.WaitDelay = 2 * time.Second // a child may outlive the program and hold its pipes
	ownSession(cmd)
	return cmd
}

// overlay merges environments; later ones win.
func overlay(layers ...map[string]string) map[string]string {
	env := map[string]string{}
	for _, layer := range layers {
		maps.Copy(env, layer)
	}
	return env
}

func runPiped(cmd *exec.Cmd, stdin string) (Output, error) {
	var stdout, stderr strings.Builder
	cmd.Stdin, cmd.Stdout, cmd.Stderr = strings.NewReader(stdin), &stdout, &stderr
	if err := cmd.Start(); err != nil {
		return Output{}, err
	}
	code := wait(cmd)
	return Output{code, stdout.String(), stderr.String()}, nil
}

// wait returns the exit code of a started command, or -1 if a signal ended it.
func wait(cmd *exec.Cmd) int {
	_ = cmd.Wait() // the exit code says it all
	killGroup(cmd)
	return cmd.ProcessState.ExitCode()
}
