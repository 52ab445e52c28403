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

// addHooks flattens a host's groups of hooks, {EVENT: [{matcher, hooks: […]}]}.
func (r *reader) addHooks(file string, events source.Object) {
	delete(events, "description")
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
	name, canonical := eventName(event)
	kind := cmp.Or(fields.Text("type"), "command")
	hook := plugin.Hook{
		Origin: plugin.Origin{File: file}, Event: name, WrittenEvent: event, Timeout: r.timeout(kind, fields),
		Matcher: r.matcher(name, matcher), WrittenMatcher: matcher, HostMatches: kind != "command" || !canonical,
	}
	if kind == "command" {
		r.takeCommand(&hook, fields)
	} else {
		fields["type"] = jsonfile.Compact(kind)
	}
	dropUnfit(&hook.Origin, "a "+event+" hook", fields, native.FitsHook)
	hook.Native = fields
	r.scope(&hook, canonical)
	r.Hooks = append(r.Hooks, hook)
}

func (r *reader) takeCommand(hook *plugin.Hook, fields source.Object) {
	hook.Command, hook.Env = r.dialect.variables(fields.Text("command")), fields.TextMap("env")
	if fields["args"] != nil {
		hook.Command, hook.Argv = "", append([]string{hook.Command}, fields.Texts("args")...)
	}
	for name, value := range hook.Env {
		hook.Env[name] = r.dialect.variables(value)
	}
}

// scope marks a hook that only its own host can run as written, and reports where it runs.
func (r *reader) scope(hook *plugin.Hook, canonical bool) {
	file, event, host := hook.File, hook.WrittenEvent, r.dialect.name
	switch own := behaviourFields(hook.Native); {
	case len(own) > 0:
		hook.HostOnly = true
		hook.Limited(file, "a %s hook runs only on %s, because it uses %s", event, host, strings.Join(own, ", "))
	case !canonical && r.dialect.ownEvents:
		hook.HostOnly = true
		hook.Limited(file, "%s hooks run only on %s", event, host)
	case !canonical:
		hook.Limited(file, "%s is an event of %s; its hooks reach only hosts that have it", event, host)
	case r.dialect.ownEvents:
		hook.Limited(file, "%s hooks now run on %s, and their input names events and tools as Claude Code does; "+
			"check the scripts", event, hook.Event)
	default:
		hook.Changed(file, "%s hooks run on %s, with timeouts in milliseconds", event, hook.Event)
	}
}

// eventName returns the canonical name of a host's event, if one means the same.
func eventName(event string) (name string, canonical bool) {
	alias := event
	switch event {
	case "BeforeTool":
		alias = manifest.PreToolUse
	case "AfterTool":
		alias = manifest.PostToolUse
	case "BeforeAgent", "UserPromptSubmit":
		alias = manifest.UserPromptSubmit
	case "PreCompress", "PreCompact":
		alias = manifest.PreCompact
	case "SessionEnd":
		alias = manifest.SessionEnd
	}
	if name, ok := manifest.CanonicalEvent(alias); ok {
		return name, true
	}
	return event, false
}

// timeout gives a hook that names none its host's default, which is far above a package's.
func (r *reader) timeout(kind string, fields source.Object) time.Duration {
	const day = 24 * 60 * 60 * 1000
	switch written, _ := source.As[float64](json.RawMessage(fields.Text("timeout"))); {
	case written > 0:
		milliseconds := math.Round(written * float64(r.dialect.timeoutUnit.Milliseconds()))
		return time.Duration(min(max(milliseconds, 1), day)) * time.Millisecond
	case kind == "agent":
		return time.Minute
	case kind == "prompt":
		return 30 * time.Second
	}
	return r.dialect.timeout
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
	case written == "" || written == "*" || written == ".*" || event == manifest.UserPromptSubmit || event == "Stop":
		return "" // the hosts ignore a matcher on those two events
	case event == "FileChanged":
		return written // file names to watch
	case isToolEvent:
		return r.dialect.toolMatcher(written)
	}
	return plainMatcher(written)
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
