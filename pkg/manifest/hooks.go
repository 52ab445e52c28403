package manifest

import (
	"encoding/json"
	"errors"
	"fmt"
	"path"
	"regexp"
	"regexp/syntax"
	"slices"
	"strings"
	"time"

	"github.com/ccpkg/ccpkg/pkg/internal/jsontree"
	"github.com/ccpkg/ccpkg/pkg/internal/native"
	"github.com/ccpkg/ccpkg/pkg/internal/shellcmd"
	"github.com/ccpkg/ccpkg/pkg/internal/suggest"
	"github.com/ccpkg/ccpkg/pkg/internal/toolrule"
	"github.com/ccpkg/ccpkg/pkg/internal/vars"
)

const (
	defaultTimeout = 10 * time.Second
	shortTimeout   = 100 * time.Millisecond
	maxTimeout     = 7 * 24 * time.Hour
	maxMatcher     = 4096
)

func canonicalEvents() []string {
	return []string{PreToolUse, PostToolUse, SessionStart, SessionEnd, Notification, Error, PreCompact, UserPromptSubmit}
}

// CanonicalEvent returns the canonical event for a name in hooks.json, which may be that event or an
// alias from the specification, such as PreToolUse. Any other name is a host's own, and comes back unchanged with
// false.
func CanonicalEvent(name string) (event string, ok bool) {
	switch name {
	case "PreToolUse":
		return PreToolUse, true
	case "PostToolUse":
		return PostToolUse, true
	case "SessionStart":
		return SessionStart, true
	case "SessionStop":
		return SessionEnd, true
	case "Notification":
		return Notification, true
	}
	return name, slices.Contains(canonicalEvents(), name)
}

func isEventName(s string) bool { return consistsOf(s, lowercase+uppercase+digits+"-_.:") }

func (l *loader) hooks(root value) {
	if at, ok := foreignShape(root); ok {
		at.fail(codeForeignHooks, `the file is in the format of a Claude Code plugin, with nested "hooks"`,
			"convert the plugin with `ccpkg import`, "+
				`or list {"matcher", "command", "timeout"} entries directly under each event`)
		return
	}
	for _, list := range root.members() {
		if list.key() == "$schema" {
			continue
		}
		event, canonical := CanonicalEvent(list.key())
		// Hosts spell their own events with capitals or dots, so a near miss without either is a typo.
		if near := suggest.Closest(event, canonicalEvents()); !canonical && near != "" && consistsOf(event, lowercase+"-_") {
			list.lint(SeverityWarning, codeUnknownEvent, "no host has the event "+quoted(event),
				"did you mean "+quoted(near)+"?")
		}
		for _, entry := range list.items() {
			if entry.object("command", "matcher", "timeout", "if", "once", "async", "dialect", "hosts", "native") {
				l.pkg.Hooks = append(l.pkg.Hooks, hook(entry, event))
			}
		}
	}
}

// foreignShape finds the wrapper or the nested groups of a plugin's hooks.json.
func foreignShape(root value) (place, bool) {
	for node := range root.node.All() {
		if node.Key == "native" {
			break // what follows may use any key, and the file is ours
		}
		if node.Key == "hooks" && (node.Kind == jsontree.Object || node.Kind == jsontree.Array) {
			return root.atOffset(node.Offset), true
		}
	}
	return place{}, false
}

func hook(v value, event string) Hook {
	h := Hook{
		Event:   event,
		Matcher: v.get("matcher").checked(matcher),
		Command: v.get("command").checked(hookCommand),
		Timeout: timeout(v.get("timeout")),
		If:      v.get("if").checked(func(v value, s string) { condition(v, s, event) }),
		Once:    v.get("once").boolean(),
		Async:   v.get("async").boolean(),
		Hosts:   v.get("hosts").hostList(),
		Native:  v.get("native").nativeFields(native.FitsHook),
	}
	if dialect := v.get("dialect"); dialect.present() && dialect.object("host", "event", "command") {
		h.Dialect = HookDialect{
			Host:    dialect.need("host", `"HOST"`).checked(func(v value, s string) { v.checkHost(s, SeverityWarning) }),
			Event:   dialect.need("event", `"EVENT"`).checked(notBlank),
			Command: dialect.get("command").checked(pattern),
		}
	}
	v.get("matcher").lintMatcher(event, h.Matcher)
	v.get("if").lintCondition(event, h.If, h.Matcher)
	if h.Matcher == "*" {
		h.Matcher = ""
	}
	if v.get("command").present() {
		return h
	}
	if h.If != "" || h.Once || h.Async {
		v.fail(codeInvalidValue, `"if", "once" and "async" need a "command"`,
			`for a hook of another type, put them in "native"`)
	}
	// A hook without a command exists only on the hosts that are given another type for it.
	hosts := HostList{}
	for _, host := range v.get("native").node.Members() {
		if kind := host.Get("type"); kind != nil && kind.Text != "" && kind.Text != "command" && h.Hosts.Includes(host.Key) {
			hosts = append(hosts, host.Key)
		}
	}
	if h.Hosts = hosts; len(hosts) == 0 {
		v.need("command", `"scripts/NAME.sh"`)
	}
	return h
}

func matcher(v value, s string) {
	if v.checkLength(v.name(), s, maxMatcher); s == "*" || len(s) > 4*maxMatcher {
		return
	}
	_, err := syntax.Parse(s, syntax.Perl)
	bad, failed := errors.AsType[*syntax.Error](err)
	switch {
	case !failed:
	case looksAround(s):
		v.fail(codeInvalidMatcher, "the matcher "+quoted(s)+" uses a lookahead or lookbehind, which is not supported",
			`list the tools to match, as in "Write|Edit", or test the name in the script`)
	default:
		v.fail(codeInvalidMatcher, fmt.Sprintf("the matcher %s is not a regular expression: %s", quoted(s), bad.Code),
			`write one such as "Bash", "Write|Edit" or "mcp__.*"`)
	}
}

func condition(v value, s, event string) {
	if _, err := toolrule.Parse(s); err != nil {
		v.fail(codeInvalidMatcher, "the condition "+quoted(s)+" cannot be read: "+err.Error(),
			`write one such as "Bash(git push *)" or "Edit(*.ts)"`)
	}
	name := strings.ToLower(event)
	if event != Error && !strings.Contains(name, "tool") && !strings.Contains(name, "permission") {
		v.fail(codeInvalidMatcher, `"if" tests a tool call, and `+event+" has none, so the hook would never run",
			"remove it")
	}
}

func pattern(v value, s string) {
	if _, err := regexp.Compile(s); err != nil {
		v.fail(codeInvalidMatcher, v.name()+" is not a regular expression", `write one such as "curl|wget"`)
	}
}

func timeout(v value) time.Duration {
	milliseconds, ok := v.number()
	if !ok {
		return defaultTimeout
	}
	if milliseconds < 1 || milliseconds > float64(maxTimeout.Milliseconds()) {
		v.fail(codeInvalidValue, v.name()+" is not between 1 millisecond and 7 days", "give it in milliseconds, as in 5000")
		return defaultTimeout
	}
	duration := time.Duration(milliseconds * float64(time.Millisecond))
	if duration < shortTimeout {
		v.lint(SeverityWarning, codeShortTimeout, fmt.Sprintf("the timeout is %s, in which few scripts can start", duration),
			"give it in milliseconds, not seconds")
	}
	return duration
}

func hookCommand(v value, s string) {
	l := v.loader
	template(v, s)
	for _, ref := range vars.All(s) {
		if ref.Config && vars.Reserved(ref.Name) {
			v.fail(codeReservedSlot,
				"hooks do not receive the slot "+quoted(ref.Name)+", which is named like a variable of the system",
				"rename the slot")
		}
	}
	command, err := shellcmd.Resolve(s, l.pkg.FS)
	if err != nil {
		cause, fix, _ := strings.Cut(err.Error(), "; ")
		v.fail(codeInvalidCommand, cause, fix)
	}
	for _, script := range command.Missing {
		v.fail(codeMissingScript, "the hook runs "+quoted(script)+", which is not in the package", l.fixMissing(script))
	}
	// Other outside scripts may exist on the user's machine, but nothing is known to lie beside an installed package.
	command.Outside = slices.DeleteFunc(command.Outside, func(script string) bool {
		climbs := strings.HasPrefix(path.Clean(strings.TrimPrefix(script, "${CCPKG_ROOT}/")), "../")
		if climbs {
			v.fail(codeOutsideScript, outsideMessage("hook", script), fixOutside)
		}
		return climbs
	})
	v.lintCommand("hook", command)
	l.pkg.survey.scripts = append(l.pkg.survey.scripts, command.Files...)
}

func (p place) lintCommand(noun string, command shellcmd.Command) {
	if command.SlotInCode {
		p.lint(SeverityWarning, codeSlotInCode,
			"the "+noun+" puts a config value into inline code, where it would run as code",
			"pass the value as an argument or in the environment")
	}
	for _, script := range command.Outside {
		p.lint(SeverityWarning, codeOutsideScript, outsideMessage(noun, script), fixOutside)
	}
}

const fixOutside = "move the script into the package and name it by its relative path"

func outsideMessage(noun, script string) string {
	return fmt.Sprintf("the %s runs %s, which is outside the package", noun, quoted(script))
}

// nativeFields reads the fields for single hosts. They may not replace what the user is shown and approves.
func (v value) nativeFields(fits func(field string) bool) map[string]map[string]json.RawMessage {
	if !v.is(jsontree.Object) {
		return nil
	}
	all := map[string]map[string]json.RawMessage{}
	for _, host := range v.members() {
		host.checkHost(host.key(), SeverityWarning)
		fields := map[string]json.RawMessage{}
		for _, field := range host.members() {
			if !fits(field.key()) {
				field.fail(codeNativeOverride, `"native" may not set `+quoted(field.key()),
					"remove it, or set it on the entry itself, where ccpkg handles it")
			}
			fields[field.key()] = field.hostSettings()
		}
		all[host.key()] = fields
	}
	return all
}

// hostSettings returns free-form JSON that is written into a host's file, where no secret may go.
func (v value) hostSettings() json.RawMessage {
	if !v.present() {
		return nil
	}
	for node := range v.node.All() {
		inner := v.child(node, v.path)
		template(inner, node.Text)
		for _, ref := range vars.All(node.Text) {
			if ref.Config && v.loader.pkg.Config[ref.Name].Type == SlotSecret {
				inner.fail(codeSecretInBody, "${config."+ref.Name+"} is a secret, and "+v.name()+" is written to a host's file",
					`pass it through "env" instead`)
			}
		}
	}
	return v.node.Raw
}

func looksAround(pattern string) bool {
	return slices.ContainsFunc([]string{"(?=", "(?!", "(?<=", "(?<!"}, func(look string) bool {
		return strings.Contains(pattern, look)
	})
}
