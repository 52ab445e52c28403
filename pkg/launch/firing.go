package launch

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/ccpkg/ccpkg/pkg/hosts"
	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/runlog"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// firing takes one occurrence of an event through the hooks of a binding.
type firing struct {
	*target
	wiring.Occurrence
	binding state.Binding
	session session
	stderr  io.Writer
	trial   bool // async hooks are waited for, and the user counts as present

	env    map[string]string
	blocks int // at a turn's end: how often the package has sent the model back
	runs   []hookRun
	result wiring.Result
}

// hookRun is one run of one hook.
type hookRun struct {
	outcome
	hook     state.Hook
	stdin    []byte
	started  time.Time
	duration time.Duration
	said     wiring.Result
	err      error
}

func (t *target) newFiring(binding state.Binding, occurrence wiring.Occurrence, stderr io.Writer) *firing {
	return &firing{
		target: t, Occurrence: occurrence, binding: binding, session: t.session(occurrence.Session), stderr: stderr,
	}
}

// decide runs the hooks, and leaves what the host is to be told in f.result.
func (f *firing) decide(ctx context.Context) {
	event := f.binding.Event
	switch {
	case len(f.Calls) == 0 || event == manifest.UserPromptSubmit && !f.beginPrompt(f.Calls[0].Text("prompt")):
		return
	case f.Ending != nil:
		f.blocks = f.beginStop()
		f.runAll(ctx)
		f.boundStop(f.blocks)
	default:
		f.runAll(ctx)
	}
	if f.result.Permission == "ask" && f.HeadlessFlags != nil && !f.trial {
		f.result.Unattended = unattended(ctx, f.HeadlessFlags)
	}
	if !f.binding.Solo && (event == manifest.PostToolUse || event == manifest.UserPromptSubmit && !f.result.Block) {
		f.result.Context = joinLines(strings.TrimSpace(f.session.take(contextNote)), f.result.Context)
		f.result.Message = joinLines(strings.TrimSpace(f.session.take(messageNote)), f.result.Message)
	}
}

// runAll runs each matching hook, in the package's order, for each call. A hook sees what earlier ones have changed.
func (f *firing) runAll(ctx context.Context) {
	inputs := make([]json.RawMessage, len(f.Calls))
	for i, call := range f.Calls {
		for _, index := range f.binding.Hooks {
			hook := f.Hooks[index]
			if !f.wants(hook, f.binding.Event, call) || hook.Once && !f.session.claim(f.onceNote(hook)) {
				continue
			}
			if hook.Async {
				f.runAsync(ctx, hook, call)
			} else if input := f.run(ctx, hook, call); input != nil && f.binding.Event == manifest.PreToolUse {
				if f.KeepsMembers {
					input = laidOver(call.Members["tool_input"], input)
				}
				inputs[i], call = input, call.With("tool_input", input)
			}
		}
	}
	if f.result.Block || !slices.ContainsFunc(inputs, func(input json.RawMessage) bool { return input != nil }) {
		return
	}
	var err error
	if f.result.UpdatedInput, err = f.Rewrite(inputs); err != nil { // the call must not run as it was
		block(&f.result, "A hook changes this call, but "+err.Error())
	}
}

// laidOver returns top with the members that only base has. If either is no object, that is top.
func laidOver(base, top json.RawMessage) json.RawMessage {
	var members map[string]json.RawMessage
	if json.Unmarshal(base, &members) != nil || json.Unmarshal(top, &members) != nil {
		return top
	}
	return jsonfile.Compact(members)
}

func (f *firing) onceNote(hook state.Hook) string { return "once-" + hookID(f.binding.Event, hook) }

func (f *firing) runAsync(ctx context.Context, hook state.Hook, call wiring.Call) {
	if f.trial {
		aside := *f
		aside.run(ctx, hook, call)
		f.runs = aside.runs
	} else if err := f.detach(ctx, hook, call); err != nil {
		f.finish(hookRun{hook: hook, started: time.Now(), err: err})
	}
}

// run runs one hook, adds its answer to the result, and returns the tool's input if the hook has changed it.
func (f *firing) run(ctx context.Context, hook state.Hook, call wiring.Call) json.RawMessage {
	if f.env == nil { // only now, so that a call which no hook wants never waits on the keyring
		f.env = f.hookEnvironment(f.complain)
	}
	r := hookRun{hook: hook, stdin: call.Stdin(), started: time.Now()}
	env, script := maps.Clone(f.env), hosts.ScriptFor(hook.Dialect)
	if script != nil {
		r.stdin = script.Input(call, f.blocks, env)
	}
	r.outcome, r.err = f.runHook(ctx, hook, r.stdin, env)
	if r.duration = time.Since(r.started); r.err == nil {
		said := r.outcome
		if script != nil {
			said.stdout, said.exit = script.Answer(call, said.stdout, said.exit)
		}
		r.said, r.err = said.answer(f.binding.Event)
	}
	f.finish(r)
	return r.said.UpdatedInput
}

func (f *firing) finish(r hookRun) {
	f.runs = append(f.runs, r)
	if r.err != nil {
		if r.hook.Once { // it gets another chance
			f.session.forget(f.onceNote(r.hook))
		}
		f.complain(fmt.Errorf("hook `%s`: %w", r.hook.Command, r.failure()))
		return
	}
	if merge(&f.result, r.said); f.binding.Solo {
		f.result.Raw = &wiring.Reply{Stdout: r.stdout, Stderr: r.stderr, Exit: r.exit}
	}
}

func (f *firing) complain(err error) {
	message := f.name + ": " + f.redact(err.Error())
	warn(f.stderr, message)
	f.result.Message = joinLines(f.result.Message, "ccpkg: "+message)
}

// log records the runs. blocked says whether the host was told to block.
func (f *firing) log(blocked bool) {
	entries := make([]runlog.Entry, len(f.runs))
	for i, r := range f.runs {
		entries[i] = f.logEntry(f.binding.Event, r.started, r.verdict(blocked))
		entries[i].Hook, entries[i].DurationMS = runlog.HookName(r.hook.Command), r.duration.Milliseconds()
		if r.err != nil {
			r.stderr = []byte(withoutInput(withoutSecrets(lastPart(f.redact(string(r.stderr))), f.secrets), r.stdin))
			entries[i].Error = f.redact(r.failure().Error())
		}
	}
	runlog.Append(f.home, entries...)
}
