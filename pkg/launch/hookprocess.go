package launch

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os/exec"
	"syscall"
	"time"

	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/internal/vars"
)

const (
	outputLimit = 4 << 20
	// lingerDelay is how long a child that a hook left running may hold its output open.
	lingerDelay = 200 * time.Millisecond
)

var errTimedOut = errors.New("timed out")

// outcome is how a hook's process ended.
type outcome struct {
	exit           int
	stdout, stderr []byte
}

func (t *target) runHook(ctx context.Context, hook state.Hook, stdin []byte, env map[string]string) (outcome, error) {
	if err := checkPins(hook.Pins); err != nil {
		return outcome{}, err
	}
	ctx, cancel := context.WithTimeout(ctx, hook.Timeout)
	defer cancel()
	if hook.Argv != nil {
		argv := make([]string, len(hook.Argv))
		for i, word := range hook.Argv {
			argv[i] = vars.Expand(word, func(ref vars.Ref) (string, bool) { value, ok := env[ref.Name]; return value, ok })
		}
		result, err := t.capture(ctx, argv, stdin, env, hook.Timeout)
		if errors.Is(err, fs.ErrPermission) && interpreter(argv[0]) != nil { // in a linked folder, whose modes we leave alone
			return t.capture(ctx, append(interpreter(argv[0]), argv...), stdin, env, hook.Timeout)
		}
		if !errors.Is(err, syscall.ENOEXEC) { // a script with no #! line is the shell's
			return result, err
		}
	}
	shell, err := findShell()
	if err != nil {
		return outcome{}, err
	}
	return t.capture(ctx, []string{shell, "-c", hook.Script}, stdin, env, hook.Timeout)
}

// capture runs argv in a process group of its own, which is killed whole when ctx ends.
func (t *target) capture(
	ctx context.Context, argv []string, stdin []byte, env map[string]string, timeout time.Duration,
) (outcome, error) {
	cmd, err := command(ctx, argv)
	if err != nil {
		return outcome{}, err
	}
	var stdout, stderr cappedBuffer
	cmd.Dir, cmd.Env, cmd.WaitDelay = t.cwd, environ(env), lingerDelay
	cmd.Stdin, cmd.Stdout, cmd.Stderr = bytes.NewReader(stdin), &stdout, &stderr
	killGroupOnCancel(cmd)
	err = cmd.Run()
	_, exited := errors.AsType[*exec.ExitError](err)
	switch {
	case exited && errors.Is(ctx.Err(), context.DeadlineExceeded):
		return outcome{-1, stdout.data, stderr.data}, fmt.Errorf("%w after %v", errTimedOut, timeout)
	case cmd.ProcessState == nil:
		return outcome{}, err
	}
	return outcome{cmd.ProcessState.ExitCode(), stdout.data, stderr.data}, nil
}

// cappedBuffer keeps the first outputLimit bytes, and lets the rest go.
type cappedBuffer struct{ data []byte }

func (b *cappedBuffer) Write(p []byte) (int, error) {
	b.data = append(b.data, p[:min(len(p), outputLimit-len(b.data))]...)
	return len(p), nil
}
