package launch

import (
	"context"
	"fmt"
	"io"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/internal/vars"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// runHooks runs the hooks behind one entry of the host, and answers in the host's dialect.
func (t *target) runHooks(ctx context.Context, selector string, streams Streams) (status int, err error) {
	defer func() { // a crash would exit with 2, which blocks the user's tool
		if problem := recover(); problem != nil {
			status, err = 0, fmt.Errorf("internal error: %v", problem)
		}
	}()
	stdin, err := io.ReadAll(streams.In)
	if err != nil {
		return 0, err
	}
	binding, ok := t.Hosts[t.host.ID].Bindings[selector]
	if !ok {
		return 0, fmt.Errorf("it has no hook for %s any more; restart %s", selector, t.host.Name)
	}
	occurrence, err := t.host.ReadHook(t.site(), binding.Event, stdin, t.neighbours)
	if err != nil {
		return 0, err
	}
	if info, err := os.Stat(occurrence.Cwd); err == nil && info.IsDir() {
		t.cwd = occurrence.Cwd
	}
	if occurrence.BothScopes && t.shadowed() {
		return 0, nil
	}

	result := t.decide(ctx, binding, occurrence.Calls, streams.Err)
	if binding.Event == manifest.PostToolUse {
		result.Context = joinLines(t.takeDeferred(occurrence.Session), result.Context)
	}
	reply := t.host.Reply(binding.Event, result)
	if reply.Deferred != "" {
		err = t.deferContext(occurrence.Session, reply.Deferred)
	}
	_, _ = streams.Out.Write(reply.Stdout) // a host that has hung up needs no answer
	_, _ = streams.Err.Write(reply.Stderr)
	return reply.Exit, err
}

// shadowed reports whether this is the user's copy of a package that the project has for the same host.
func (t *target) shadowed() bool {
	if t.scopeID != state.UserID {
		return false
	}
	root, ok := t.home.FindProject(t.cwd)
	if !ok {
		return false
	}
	record, err := t.home.ReadRecord(state.ProjectID(root), t.name)
	_, installed := record.Hosts[t.host.ID]
	return err == nil && installed
}

// decide runs each matching hook, in the package's order, for each call.
func (t *target) decide(
	ctx context.Context, binding state.Binding, calls []wiring.Call, stderr io.Writer,
) wiring.Result {
	var result wiring.Result
	complain := func(err error) {
		message := t.name + ": " + t.redact(err.Error())
		warn(stderr, message)
		result.Message = joinLines(result.Message, "ccpkg: "+message)
	}
	var env map[string]string
	for _, call := range calls {
		for _, index := range binding.Hooks {
			hook := t.Hooks[index]
			if !matches(hook.Matcher, binding.Event, call.Subject) {
				continue
			}
			if env == nil { // only now, so that a call which no hook wants never waits on the keyring
				env = t.hookEnvironment(complain)
			}
			outcome, err := t.runHook(ctx, hook, call.Stdin, env)
			if err == nil {
				err = outcome.addTo(&result, binding.Event)
			}
			if err != nil {
				complain(fmt.Errorf("hook `%s`: %w", hook.Command, err))
			} else if binding.Solo {
				result.Raw = &wiring.Reply{Stdout: outcome.stdout, Stderr: outcome.stderr, Exit: outcome.exit}
			}
		}
	}
	return result
}

func (t *target) hookEnvironment(complain func(error)) map[string]string {
	if err := t.readSecrets(slices.Sorted(maps.Keys(t.Secrets)), hookKeyringDeadline); err != nil {
		complain(err)
	}
	env := t.builtins()
	for _, slots := range []map[string]string{t.Values, t.secrets} {
		for name, value := range slots {
			env["CLAUDE_PLUGIN_OPTION_"+name] = value
			if !vars.Reserved(name) && (value != "" || os.Getenv(name) == "") {
				env[name] = value
			}
		}
	}
	return env
}

// matches tests a matcher against the whole subject. An event that has no subject matches always.
func matches(matcher, event, subject string) bool {
	if matcher == "" || matcher == "*" || subject == "" && event != manifest.PreToolUse && event != manifest.PostToolUse {
		return true
	}
	whole := func(matcher, subject string) bool {
		matched, _ := regexp.MatchString("^(?:"+matcher+")$", subject) // verified at install
		return matched
	}
	// Codex CLI reports an MCP tool with underscores for its hyphens.
	return whole(matcher, subject) ||
		strings.HasPrefix(subject, "mcp__") &&
			whole(strings.ReplaceAll(matcher, "-", "_"), strings.ReplaceAll(subject, "-", "_"))
}

func joinLines(first, second string) string {
	if first == "" || second == "" {
		return first + second
	}
	return first + "\n" + second
}
