package convert

import (
	"cmp"
	"encoding/json"
	"math"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/native"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// hookEntry is one hook as a package's hooks.json holds it.
type hookEntry struct {
	Matcher string            `json:"matcher,omitempty"`
	Command string            `json:"command,omitempty"`
	Timeout int64             `json:"timeout"`
	Hosts   []string          `json:"hosts,omitempty"`
	Native  map[string]object `json:"native,omitempty"`
}

// addHooks flattens a host's groups of hooks, {EVENT: [{matcher, hooks: […]}]}.
func (d *draft) addHooks(file string, events object) {
	delete(events, "description")
	for _, event := range sortedKeys(events) {
		for _, raw := range events.list(event) {
			group, ok := as[object](raw)
			if !ok {
				d.note(Dropped, file, "%s holds %s, which is not a hook", event, raw)
				continue
			}
			matcher := cmp.Or(group.text("matcher"), strings.Join(group.texts("matcher"), "|"))
			if group["hooks"] == nil {
				d.addHook(file, event, matcher, group)
				continue
			}
			for _, raw := range group.list("hooks") {
				fields, _ := as[object](raw)
				d.addHook(file, event, matcher, fields)
			}
			if len(group) > 0 {
				d.note(Dropped, file, "a group of %s hooks: %s", event, strings.Join(sortedKeys(group), ", "))
			}
		}
	}
}

func (d *draft) addHook(file, event, matcher string, fields object) {
	if len(fields) == 0 {
		d.note(Dropped, file, "%s holds an entry that is not a hook", event)
		return
	}
	name, canonical := eventName(event)
	kind := cmp.Or(fields.text("type"), "command")
	hook := hookEntry{Timeout: d.timeout(kind, fields)}
	noted := len(d.changes)
	if kind == "command" {
		hook.Command = d.hookCommand(file, event, fields)
	} else {
		fields["type"] = jsonfile.Compact(kind)
	}
	hook.Matcher = d.matcher(name, matcher)
	if (kind != "command" || !canonical) && d.portableMCPNames(matcher) != matcher {
		// Claude Code tests this matcher itself, against its own names for the package's tools.
		hook.Matcher = strings.ReplaceAll(hook.Matcher, "mcp__", "mcp__(?:plugin_"+d.manifest.Name+"_)?")
	}
	if hook.Matcher != matcher && hook.Matcher != "" {
		d.note(Changed, file, "the %s matcher %q became %q", event, matcher, hook.Matcher)
	}
	d.dropUnfit(file, "a "+event+" hook", fields, native.FitsHook)
	if len(fields) > 0 {
		hook.Native = map[string]object{d.host: fields}
	}
	hook.Hosts = d.hookHosts(file, event, fields)
	if why := d.objection(manifest.Components{Hooks: probeFile}, map[string][]hookEntry{name: {hook}}); why != "" {
		d.changes = d.changes[:noted]
		d.note(Dropped, file, "a %s hook: %s", event, why)
		return
	}
	d.hooks[name] = append(d.hooks[name], hook)
}

// hookHosts scopes a hook that only its own host can run as written, and reports where it runs.
func (d *draft) hookHosts(file, event string, fields object) (hosts []string) {
	name, canonical := eventName(event)
	switch own := behaviourFields(fields); {
	case len(own) > 0:
		hosts = []string{d.host}
		d.note(Limited, file, "a %s hook runs only on %s, because it uses %s", event, d.hostName(), strings.Join(own, ", "))
	case !canonical && d.host == geminiCLI:
		hosts = []string{d.host}
		d.note(Limited, file, "%s hooks run only on %s", event, d.hostName())
	case !canonical:
		d.note(Limited, file, "%s is an event of %s; its hooks reach only hosts that have it", event, d.hostName())
	case d.host == geminiCLI:
		d.note(Limited, file, "%s hooks now run on %s, and their input names events and tools as Claude Code does; check the scripts", event, name)
	default:
		d.note(Changed, file, "%s hooks run on %s, with timeouts in milliseconds", event, name)
	}
	return hosts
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

// timeout returns milliseconds. A hook that names none keeps its host's default, which is far above a package's.
func (d *draft) timeout(kind string, fields object) int64 {
	const second, day = 1000, 24 * 60 * 60 * 1000
	written, _ := as[float64](json.RawMessage(fields.text("timeout")))
	if d.host != geminiCLI {
		written *= second
	}
	switch {
	case written > 0:
		return int64(math.Min(math.Max(math.Round(written), 1), day))
	case d.host == geminiCLI || kind == "agent":
		return 60 * second
	case kind == "prompt":
		return 30 * second
	}
	return 600 * second
}

// behaviourFields lists the host-only fields that change when or how a hook runs. The others only change how it is shown.
func behaviourFields(fields object) []string {
	if kind, ok := as[string](fields["type"]); ok {
		return []string{"the type " + kind}
	}
	return slices.DeleteFunc(sortedKeys(fields), func(key string) bool {
		switch value := string(fields[key]); key {
		case "if", "async", "asyncRewake", "once":
			return value == "false" || value == `""` || value == "null"
		case "shell":
			return value == `"bash"` || value == `"sh"`
		}
		return true
	})
}

// hookCommand returns one shell command with the meaning that the hook has on its host.
func (d *draft) hookCommand(file, event string, fields object) string {
	command := fields.text("command")
	if fields["args"] != nil {
		command = shellWords(append([]string{command}, fields.texts("args")...))
	}
	if d.host == geminiCLI {
		command = geminiVariables(strings.ReplaceAll(command, "GEMINI_PROJECT_DIR", "CLAUDE_PROJECT_DIR"))
	}
	command = d.optionRefs(file, command)
	if pinned := pinToWorkingFolder(command, d.fsys); pinned != command {
		d.note(Changed, file, "a %s hook: relative paths are tied to the working folder, since in a package they would mean its own files", event)
		command = pinned
	}
	env := fields.textMap("env")
	for key, slot := range d.options {
		// The launcher names these variables after the slot, and Claude Code after the setting.
		if name := "CLAUDE_PLUGIN_OPTION_" + strings.ToUpper(key); strings.ToUpper(key) != slot && len(d.mentions(name)) > 0 {
			env[name] = slotRef(slot)
		}
	}
	if command == "" {
		return ""
	}
	for _, name := range slices.Backward(sortedKeys(env)) {
		command = "export " + shellWords([]string{name}) + "=" + shellWords([]string{geminiVariables(env[name])}) + "; " + command
	}
	return command
}
