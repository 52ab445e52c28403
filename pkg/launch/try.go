package launch

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/config"
	"github.com/ccpkg/ccpkg/pkg/hosts"
	"github.com/ccpkg/ccpkg/pkg/internal/runlog"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/internal/suggest"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// Trial is an event to try a package's hooks with.
type Trial struct {
	Dir  string // the package's folder; if empty, Name is used
	Name string // a package that is installed in the project around the working folder, or for the user

	Event string // as in hooks.json or in hook_event_name
	Tool  string // at a tool's event; Bash by default
	// Input is a JSON object: at a tool's event the tool's input, and otherwise members for the hook's input.
	// One with tool_name, tool_input or tool_response always counts as the latter.
	Input json.RawMessage
	Host  string        // optional: the id of the host whose hooks and answer are meant
	Set   config.Values // slot values, as typed
}

// TrialReport is what came of a Trial. Secrets are masked in it.
type TrialReport struct {
	Input json.RawMessage `json:"input"` // what the first hook was given
	Hooks []TriedHook     `json:"hooks"` // those that matched, in order

	Decision     string          `json:"decision"`                // passed, blocked, asked or stopped
	Reason       string          `json:"reason,omitempty"`        // for the decision
	Context      string          `json:"context,omitempty"`       // for the model
	Message      string          `json:"message,omitempty"`       // for the user
	UpdatedInput json.RawMessage `json:"updated_input,omitempty"` // the tool's input, if a hook changed it
	Reply        string          `json:"reply,omitempty"`         // with Trial.Host: what the host would read
}

// TriedHook is one run of a hook in a Trial.
type TriedHook struct {
	Command    string `json:"command"`
	Async      bool   `json:"async,omitempty"` // it was waited for, but has no part in the decision
	Outcome    string `json:"outcome"`         // passed, blocked, failed or timed-out
	DurationMS int64  `json:"duration_ms"`
	Exit       int    `json:"exit"`
	Stdout     string `json:"stdout,omitempty"`
	Stderr     string `json:"stderr,omitempty"`
	Error      string `json:"error,omitempty"` // why it failed
}

// Try runs a package's hooks for one event as Run does, in the working folder, with no host.
// It leaves nothing in the log. A hook that fails is part of the report, and no error.
func Try(ctx context.Context, trial Trial) (*TrialReport, error) {
	scratch, err := os.MkdirTemp("", "ccpkg-try-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(scratch)
	t, skipped, err := trialTarget(trial, scratch)
	if err != nil {
		return nil, err
	}
	binding, err := t.trialBinding(trial, skipped)
	if err != nil {
		return nil, err
	}
	occurrence, err := t.trialOccurrence(trial, binding.Event)
	if err != nil {
		return nil, err
	}
	input := occurrence.Calls[0]
	f := t.newFiring(binding, occurrence, io.Discard)
	f.trial = true
	if f.decide(ctx); ctx.Err() != nil {
		return nil, ctx.Err()
	}
	return f.report(input, trial.Host != ""), nil
}

// trialOccurrence takes from the host how it rewrites a call, but not the call itself, which needs no translating.
func (t *target) trialOccurrence(trial Trial, event string) (wiring.Occurrence, error) {
	stdin, err := trialInput(trial, event, t.cwd, string(t.home))
	if err != nil {
		return wiring.Occurrence{}, err
	}
	neutral, _ := hosts.Lookup(noHost)
	plain, _ := neutral.ReadHook(t.site(), event, stdin, t.neighbours)
	occurrence, err := t.host.ReadHook(t.site(), event, stdin, t.neighbours)
	occurrence.Calls = plain.Calls
	return occurrence, err
}

// trialBinding gathers the hooks that the event runs on the trial's host, or on any.
func (t *target) trialBinding(trial Trial, skipped map[string]string) (state.Binding, error) {
	separators := strings.NewReplacer("-", "", "_", "")
	plain := func(event string) string {
		event, _ = manifest.CanonicalEvent(event)
		return strings.ToLower(separators.Replace(event))
	}
	var joined state.Binding
	events := map[string]bool{}
	for id, host := range t.Hosts {
		for _, binding := range host.Bindings {
			if len(binding.Hooks) == 0 || trial.Host != "" && id != trial.Host {
				continue
			}
			if events[binding.Event] = true; plain(binding.Event) == plain(trial.Event) {
				joined.Event, joined.Solo = binding.Event, binding.Solo
				joined.Hooks = append(joined.Hooks, binding.Hooks...)
			}
		}
	}
	joined.Hooks = slices.Compact(slices.Sorted(slices.Values(joined.Hooks)))
	if joined.Solo = joined.Solo && len(joined.Hooks) == 1 && trial.Host != ""; joined.Hooks != nil {
		return joined, nil
	}
	for event, reason := range skipped {
		if plain(event) == plain(trial.Event) {
			return joined, fmt.Errorf("%s: the hook for %s is skipped: %s", t.name, event, reason)
		}
	}
	where, names := "", slices.Sorted(maps.Keys(events))
	if trial.Host != "" {
		where = " on " + t.host.Name
	}
	if len(names) == 0 {
		return joined, fmt.Errorf("%s has no hook that runs a command%s", t.name, where)
	}
	next := "it has hooks for " + strings.Join(names, ", ")
	if meant := suggest.Closest(trial.Event, names); meant != "" {
		next = "did you mean " + meant + "?"
	}
	return joined, errors.New(t.name + " has no hook for " + trial.Event + where + "; " + next)
}

func (f *firing) report(call wiring.Call, withHost bool) *TrialReport {
	result, report := f.result, &TrialReport{Input: call.Stdin(), Hooks: []TriedHook{}, Decision: runlog.Passed}
	if withHost {
		result = f.host.Settle(f.binding.Event, result)
		reply := f.host.Reply(f.binding.Event, f.result)
		if report.Reply = f.redact(strings.TrimSpace(string(reply.Stdout))); reply.Exit != 0 {
			report.Reply = fmt.Sprintf("exit status %d: %s", reply.Exit, f.redact(strings.TrimSpace(string(reply.Stderr))))
		}
	}
	switch {
	case result.Stop:
		report.Decision, result.Reason = "stopped", result.StopReason
	case result.Block:
		report.Decision = runlog.Blocked
	case result.Permission == "ask":
		report.Decision = "asked"
	}
	report.Reason, report.Context = f.redact(result.Reason), f.redact(result.Context)
	report.Message = f.redact(result.Message)
	if masked := []byte(f.redact(string(result.UpdatedInput))); json.Valid(masked) {
		report.UpdatedInput = masked
	}
	for _, r := range f.runs {
		tried := TriedHook{
			Command: r.hook.Command, Async: r.hook.Async, Outcome: r.verdict(result.Block), Exit: r.exit,
			DurationMS: r.duration.Milliseconds(), Stdout: f.redact(string(r.stdout)), Stderr: f.redact(string(r.stderr)),
		}
		if r.err != nil {
			tried.Error, tried.Exit = f.redact(r.err.Error()), cmp.Or(r.exit, -1)
		}
		report.Hooks = append(report.Hooks, tried)
	}
	return report
}
