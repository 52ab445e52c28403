package launch

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/internal/toolrule"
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
	binding, ok := findBinding(t.Hosts[t.host.ID].Bindings, selector)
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

	f := t.newFiring(binding, occurrence, streams.Err)
	f.decide(ctx)
	f.log(t.host.Settle(binding.Event, f.result).Block)
	reply := t.host.Reply(binding.Event, f.result)
	if err := f.session.add(contextNote, reply.Deferred); err != nil {
		warn(streams.Err, t.name+": "+err.Error())
	}
	_, _ = streams.Out.Write(reply.Stdout) // a host that has hung up needs no answer
	_, _ = streams.Err.Write(reply.Stderr)
	return reply.Exit, nil
}

// findBinding also serves the line of a session that started before an update, if it is clear what that now means.
func findBinding(bindings map[string]state.Binding, selector string) (state.Binding, bool) {
	if binding, ok := bindings[selector]; ok {
		return binding, true
	}
	mark, event, _ := strings.Cut(selector, ".")
	index, err := strconv.Atoi(mark) // the first release named an entry by its hook's number
	wasSolo := err == nil || strings.HasPrefix(mark, "h")
	if !wasSolo {
		event = selector
	}
	var heirs []state.Binding
	for name, binding := range bindings {
		switch {
		case name != event && !strings.HasSuffix(name, "."+event):
		case err == nil && slices.Contains(binding.Hooks, index):
			binding.Hooks = []int{index}
			return binding, true
		case binding.Solo:
			heirs = append(heirs, binding)
		}
	}
	if len(heirs) != 1 {
		return state.Binding{}, false
	}
	return heirs[0], true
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

// wants reports whether a call fits a hook's matcher and its "if".
func (t *target) wants(hook state.Hook, event string, call wiring.Call) bool {
	if hook.Dialect.Command != "" {
		var input struct{ Command string }
		_ = json.Unmarshal(call.Members["tool_input"], &input) // any other call has no command
		if found, _ := regexp.MatchString(hook.Dialect.Command, input.Command); !found {
			return false
		}
	}
	if matched := matches(hook.Matcher, event, call.Subject); !matched || hook.If == "" {
		return matched
	}
	rule, _ := toolrule.Parse(hook.If) // verified at install
	folders := toolrule.Folders{Cwd: t.cwd, Project: t.projectDir(), Home: string(t.home)}
	return rule.Fits(call.Text("tool_name"), call.Members["tool_input"], folders)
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
	if _, bare, ok := strings.Cut(subject, ":"); ok && event == manifest.SubagentStop && whole(matcher, bare) {
		return true // an agent's name without its package's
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
