package launch

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"os"
	"os/exec"

	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
)

// backgroundKind is the first word of the run line with which the launcher calls itself for an async hook.
const backgroundKind = "background"

// job is what that launcher reads from its standard input.
type job struct {
	Hook    string      `json:"hook"` // from hookID
	Session string      `json:"session"`
	Call    wiring.Call `json:"call"`
}

// hookID tells a hook from the package's others, wherever an update moves it.
func hookID(event string, hook state.Hook) string {
	return state.ShortHash(event + "\n" + hook.Matcher + "\n" + hook.If + "\n" + hook.Command)
}

// detach leaves a hook to a second launcher, which outlives this one and the host.
func (f *firing) detach(ctx context.Context, hook state.Hook, call wiring.Call) error {
	program, err := os.Executable()
	if err != nil {
		return err
	}
	cmd := exec.CommandContext(context.WithoutCancel(ctx), program,
		"run", backgroundKind, f.host.ID, f.scopeID, f.name, f.binding.Event)
	cmd.Dir, cmd.SysProcAttr = f.cwd, ownSession()
	stdin, err := cmd.StdinPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		return err
	}
	_, err = stdin.Write(jsonfile.Compact(job{hookID(f.binding.Event, hook), f.Session, call}))
	return errors.Join(err, stdin.Close(), cmd.Process.Release())
}

// runDetached runs an async hook. It is too late to block, so all that it says waits for a later answer to the host.
func (t *target) runDetached(ctx context.Context, event string, stdin io.Reader) error {
	var j job
	if err := json.NewDecoder(stdin).Decode(&j); err != nil {
		return err
	}
	for _, hook := range t.Hooks {
		if !hook.Async || hookID(event, hook) != j.Hook {
			continue
		}
		f := t.newFiring(state.Binding{Event: event}, wiring.Occurrence{Session: j.Session}, io.Discard)
		if f.run(ctx, hook, j.Call); f.result.Block {
			f.result.Context = joinLines(f.result.Context, f.result.Reason)
		}
		f.log(false)
		return errors.Join(f.session.add(contextNote, f.result.Context), f.session.add(messageNote, f.result.Message))
	}
	return errors.New("its async hook is gone")
}
