package layout

import (
	"cmp"
	"encoding/json"
	"math"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/ccpkg/ccpkg/pkg/convert/internal/plugin"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/source"
	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/native"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// hookDialect is how a host writes hooks.
type hookDialect struct {
	events        map[string]event // those that it names otherwise than Claude Code
	tools         []toolName       // likewise
	mcpNames      func(text string, servers []plugin.MCPServer) string
	unit, timeout time.Duration // of a timeout, and the one of a command that names none
	wholeNames    bool          // a matcher must match the whole name
	ownEvents     bool          // its other events mean nothing to other hosts, and its scripts get input of its own
	takesClaudes  bool          // it has Claude Code's names for events too
	ownPaths      bool          // a relative path means the plugin's file
}

// event is a canonical event, for some tools only if the host's event is about those.
type event struct{ name, tools string }

const anyMCPTool = "mcp__.*"

type toolName struct{ own, canonical string }

// addHooks flattens a host's groups of hooks, {EVENT: [{matcher, hooks: […]}]}.
func (r *reader) addHooks(file string, events source.Object) {
	delete(events, "description")
	delete(events, "version")
	for _, event := range source.SortedKeys(events) {
		for _, raw := range events.List(event) {
			group, ok := source.As[source.Object](raw)
			if !ok {
				r.Dropped(file, "%s holds %s, which is not a hook", event, raw)
				continue
			}
			matcher := cmp.Or(group.Text("matcher"), strings.Join(group.Texts("matcher"), "|"))
			if group["hooks"] == nil {
				r.addHook(file, event, matcher, group)
				continue
			}
			for _, raw := range group.List("hooks") {
				fields, _ := source.As[source.Object](raw)
				r.addHook(file, event, matcher, fields)
			}
			if len(group) > 0 {
				r.Dropped(file, "a group of %s hooks: %s", event, strings.Join(source.SortedKeys(group), ", "))
			}
		}
	}
}

func (r *reader) addHook(file, event, matcher string, fields source.Object) {
	if len(fields) == 0 {
		r.Dropped(file, "%s holds an entry that is not a hook", event)
		return
	}
	if isClaudes(r.layout.hooks, event, fields) {
		defer func(own *layout) { r.layout = own }(r.layout)
		r.layout = claude()
	}
	meant, canonical := r.layout.hooks.event(event)
	kind := cmp.Or(fields.Text("type"), "command")
	hook := plugin.Hook{
		Origin: plugin.Origin{File: file}, Event: meant.name, WrittenEvent: event, Timeout: r.timeout(kind, fields),
		Matcher: cmp.Or(meant.tools, r.matcher(meant.name, matcher)), WrittenMatcher: matcher,
		HostMatches: kind != "command" || !canonical, Host: r.layout.host, OwnPaths: r.layout.hooks.ownPaths,
	}
	if kind == "command" {
		r.takeCommand(&hook, fields)
		if r.layout.hooks.ownEvents {
			hook.Dialect = manifest.HookDialect{Host: r.layout.host, Event: event}
		}
		if meant.tools == "Bash" {
			hook.Dialect.Command, hook.WrittenMatcher = matcher, hook.Matcher
		} else if meant.tools == anyMCPTool && matcher != "" && matcher != "*" { // it is tried on MCP:TOOL
			hook.Matcher = "mcp_.*(?:" + strings.NewReplacer("^MCP:", "__", "MCP:", "__").Replace(matcher) + ").*"
		}
		if string(fields["asyncRewake"]) != "true" && canonical { // which only its host can do, with the rest
			hook.Once, hook.Async = source.Take[bool](fields, "once"), source.Take[bool](fields, "async")
			hook.If = fields.Text("if")
		}
	} else {
		fields["type"] = jsonfile.Compact(kind)
	}
	dropUnfit(&hook.Origin, "a "+event+" hook", fields, native.FitsHook)
	if string(fields["failClosed"]) == "true" {
		hook.Limited(file, "a %s hook that fails blocks the call only on %s", event, r.layout.name)
	}
	if limit, ok := source.As[int](fields["loop_limit"]); ok && limit > 0 {
		hook.Limited(file, "a %s hook's loop_limit holds only on %s; elsewhere CCPKG_STOP_LIMIT does", event, r.layout.name)
	}
	hook.Native = fields
	r.scope(&hook, canonical)
	r.Hooks = append(r.Hooks, hook)
}

// isClaudes recognises a hook for Claude Code in a file that several layouts share.
func isClaudes(d hookDialect, event string, fields source.Object) bool {
	_, own := d.events[event]
	_, claudes := claude().hooks.event(event)
	namesRoot := strings.Contains(string(fields["command"]), "CLAUDE_PLUGIN_ROOT")
	return d.ownEvents && !d.takesClaudes && claudes && (!own || namesRoot)
}

func (r *reader) takeCommand(hook *plugin.Hook, fields source.Object) {
	hook.Command, hook.Env = r.layout.respell(cmp.Or(fields.Text("bash"), fields.Text("command"))), fields.TextMap("env")
	if cwd, _ := source.As[string](fields["cwd"]); cwd == "." || r.layout.respell(cwd) == "${CLAUDE_PROJECT_DIR}" {
		delete(fields, "cwd") // where a package's hooks run
	}
	delete(fields, "comment")
	if fields["args"] != nil {
		hook.Command, hook.Argv = "", append([]string{hook.Command}, fields.Texts("args")...)
	}
	for name, value := range hook.Env {
		hook.Env[name] = r.layout.respell(value)
	}
}

// scope marks a hook that only its own host can run as written, and reports where it runs.
func (r *reader) scope(hook *plugin.Hook, canonical bool) {
	file, event, host := hook.File, hook.WrittenEvent, r.layout.name
	switch own := behaviourFields(hook.Native); {
	case len(own) > 0:
		hook.HostOnly = true
		hook.Limited(file, "a %s hook runs only on %s, because it uses %s", event, host, strings.Join(own, ", "))
	case !canonical && r.layout.hooks.ownEvents:
		hook.HostOnly = true
		hook.Limited(file, "%s hooks run only on %s", event, host)
	case !canonical:
		hook.Limited(file, "%s is an event of %s; its hooks reach only hosts that have it", event, host)
	default:
		hook.Changed(file, "%s hooks run on %s, with timeouts in milliseconds", event, hook.Event)
	}
}

// event returns what a host's event means, and whether every host has that.
func (d hookDialect) event(written string) (event, bool) {
	if meant, ok := d.events[written]; ok {
		return meant, true
	}
	alias := map[string]string{
		"UserPromptSubmit": manifest.UserPromptSubmit, "PreCompact": manifest.PreCompact, "SessionEnd": manifest.SessionEnd,
	}[written]
	name, canonical := manifest.CanonicalEvent(cmp.Or(alias, written))
	return event{name: name}, canonical || name == manifest.Stop || name == manifest.SubagentStop
}

// timeout gives a hook that names none its host's default, which is far above a package's.
func (r *reader) timeout(kind string, fields source.Object) time.Duration {
	const day = 24 * 60 * 60 * 1000
	switch written, _ := source.As[float64](json.RawMessage(cmp.Or(fields.Text("timeoutSec"), fields.Text("timeout")))); {
	case written > 0:
		milliseconds := math.Round(written * float64(r.layout.hooks.unit.Milliseconds()))
		return time.Duration(min(max(milliseconds, 1), day)) * time.Millisecond
	case kind == "agent":
		return time.Minute
	case kind == "prompt":
		return 30 * time.Second
	}
	return r.layout.hooks.timeout
}

// behaviourFields lists the host-only fields that change when or how a hook runs. The others are cosmetic.
func behaviourFields(fields source.Object) []string {
	if kind, ok := source.As[string](fields["type"]); ok {
		return []string{"the type " + kind}
	}
	return slices.DeleteFunc(source.SortedKeys(fields), func(key string) bool {
		switch value := string(fields[key]); key {
		case "if", "async", "asyncRewake", "once":
			return value == "false" || value == `""` || value == "null"
		case "shell":
			return value == `"bash"` || value == `"sh"`
		}
		return true
	})
}

// matcher turns a host's matcher into a regular expression for the whole name, with the same meaning.
func (r *reader) matcher(event, written string) string {
	written = strings.TrimSpace(written)
	isToolEvent := event == manifest.PreToolUse || event == manifest.PostToolUse
	switch {
	case written == "" || written == "*" || written == ".*":
		return ""
	case event == manifest.UserPromptSubmit || event == manifest.Stop:
		return "" // the hosts ignore a matcher on those two events
	case event == "FileChanged":
		return written // file names to watch
	case isToolEvent && r.layout.hooks.tools != nil:
		return r.layout.hooks.toolMatcher(written, r.MCP)
	}
	return plainMatcher(written)
}

// toolMatcher matches the canonical names of the tools that written does. It keeps the pattern for any others.
func (d hookDialect) toolMatcher(written string, servers []plugin.MCPServer) string {
	whole := wholeName(written)
	if d.wholeNames {
		whole = written
	}
	pattern, err := regexp.Compile("^(?:" + whole + ")$")
	if err != nil {
		return written // the validator says why
	}
	var names []string
	for _, tool := range d.tools {
		if pattern.MatchString(tool.own) && !slices.Contains(names, tool.canonical) {
			names = append(names, tool.canonical)
		}
	}
	isOther := func(name string) bool {
		return !slices.ContainsFunc(d.tools, func(tool toolName) bool { return tool.own == name })
	}
	switch {
	case !slices.ContainsFunc(strings.Split(strings.Trim(written, "^$()"), "|"), isOther):
	case d.wholeNames:
		names = append(names, d.mcpNames(written, servers))
	case d.mcpNames != nil:
		names = append(names, wholeName(d.mcpNames(written, servers)))
	default:
		names = append(names, plainMatcher(strings.ReplaceAll(written, "MCP:", "mcp__.*__")))
	}
	return strings.Join(names, "|")
}

var nameList = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^[\w\s,|-]+$`) })

// plainMatcher reads a list of names, or else a pattern that may match anywhere in a name.
func plainMatcher(written string) string {
	if !nameList().MatchString(written) {
		return wholeName(written)
	}
	return strings.Join(strings.Fields(strings.NewReplacer(",", " ", "|", " ").Replace(written)), "|")
}

// wholeName widens a pattern that may match anywhere in a name into one for the whole name.
func wholeName(pattern string) string {
	if strings.Contains(pattern, "|") || strings.HasPrefix(pattern, "(?") {
		return ".*(?:" + pattern + ").*"
	}
	if !strings.HasPrefix(pattern, "^") && !strings.HasPrefix(pattern, ".*") && !strings.HasPrefix(pattern, "mcp__") {
		pattern = ".*" + pattern
	}
	if !strings.HasSuffix(pattern, "$") && (!strings.HasSuffix(pattern, ".*") || strings.HasSuffix(pattern, `\.*`)) {
		pattern += ".*"
	}
	return pattern
}
