package hosts

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// hookDialect is how a host names events, starts hooks, describes a call and reads the answer.
type hookDialect struct {
	events  map[string][]string // by canonical event
	own     []string            // events with no canonical name
	renamed map[string]string   // names in the specification's outdated profiles

	handler func(site Site, program string, args []string, timeout time.Duration) hookHandler
	read    func(*payload)
	reply   func(event string, result Result) Reply

	prepare    func(b *builder, entries []hookEntry) []hookEntry // optional
	bothScopes bool                                              // the host runs a package's user and project hooks alike
}

// launchMargin is added to the host's timeout, so that the launcher is always the one that ends a slow hook.
const launchMargin = 10 * time.Second

// hookEntry is one entry in a host's list of hooks. Normally it runs all of a package's hooks for an event,
// and the launcher does the matching, so that matchers mean the same everywhere.
type hookEntry struct {
	event    string // the host's name
	selector string // the last word of the run line
	binding  state.Binding
	timeout  time.Duration
	launched bool   // false for a hook that the host evaluates itself, such as a prompt
	matcher  string // of a solo entry
	native   map[string]json.RawMessage
}

type hookHandler struct {
	Type       string   `json:"type,omitempty"`
	Name       string   `json:"name,omitempty"`
	Command    string   `json:"command,omitempty"`
	PowerShell string   `json:"powershell,omitempty"`
	Args       []string `json:"args,omitempty"`
	Timeout    int64    `json:"timeout"`
}

type hookGroup struct {
	Matcher string            `json:"matcher,omitempty"`
	Hooks   []json.RawMessage `json:"hooks"`
}

func (e hookEntry) group(handler hookHandler) hookGroup {
	if !e.launched {
		handler = hookHandler{Timeout: handler.Timeout}
	}
	return hookGroup{e.matcher, []json.RawMessage{withNative(handler, e.native)}}
}

// addHooksFile writes the hooks/hooks.json of a plugin or an extension.
func (b *builder) addHooksFile(tree *Tree) {
	file := struct {
		Hooks map[string][]hookGroup `json:"hooks"`
	}{map[string][]hookGroup{}}
	for _, entry := range b.hookEntries() {
		program, args := b.launch("hook", entry.selector)
		file.Hooks[entry.event] = append(file.Hooks[entry.event], entry.group(b.host.adapter.hooks().handler(b.Site, program, args, entry.timeout)))
	}
	if len(file.Hooks) > 0 {
		tree.addJSON("hooks/hooks.json", file)
	}
}

// hookEntries plans the host's entries, and records their bindings for the launcher.
func (b *builder) hookEntries() []hookEntry {
	dialect := b.host.adapter.hooks()
	var entries []hookEntry
	for index, hook := range b.Package.Hooks {
		events := b.nativeEvents(hook, dialect)
		if len(events) > 0 {
			b.count(kindHook)
		}
		for _, event := range events {
			entries = b.bind(entries, index, event, dialect)
		}
	}
	if dialect.prepare != nil {
		entries = dialect.prepare(b, entries)
	}
	b.out.Bindings = map[string]state.Binding{}
	for _, entry := range entries {
		if entry.launched {
			b.out.Bindings[entry.selector] = entry.binding
		}
	}
	return entries
}

func (b *builder) bind(entries []hookEntry, index int, event string, dialect hookDialect) []hookEntry {
	hook := b.Package.Hooks[index]
	canonical, isCanonical := dialect.canonical(event)
	entry := hookEntry{
		event: event, selector: event, timeout: hook.Timeout + launchMargin, launched: hook.Command != "",
		binding: state.Binding{Event: canonical, Hooks: []int{index}}, native: hook.Native[b.host.ID],
	}
	if isCanonical && len(entry.native) == 0 {
		if at := slices.IndexFunc(entries, func(e hookEntry) bool { return e.selector == event }); at >= 0 {
			entries[at].binding.Hooks = append(entries[at].binding.Hooks, index)
			entries[at].timeout += hook.Timeout
			return entries
		}
		return append(entries, entry)
	}
	// The number comes first, so that no run line is the start of another.
	entry.selector, entry.binding.Solo = strconv.Itoa(index)+"."+event, true
	if !isCanonical || !entry.launched {
		entry.matcher = wholeName(hook.Matcher)
	}
	if !entry.launched {
		entry.timeout = hook.Timeout
	}
	return append(entries, entry)
}

func wholeName(matcher string) string {
	if matcher == "" || matcher == "*" {
		return ""
	}
	return "^(?:" + matcher + ")$"
}

// nativeEvents returns the host's events for a hook, and reports a hook that the host cannot run.
func (b *builder) nativeEvents(hook manifest.Hook, dialect hookDialect) []string {
	if !hook.Hosts.Includes(b.host.ID) {
		return nil
	}
	skip := func(reason string) []string {
		remark := Remark{kindHook + " " + hook.Event, b.Package.Components.Hooks, reason}
		if !slices.Contains(b.out.Report.Skipped, remark) {
			b.skip(remark.Component, remark.File, remark.Reason)
		}
		return nil
	}
	if hook.Command == "" && len(hook.Native[b.host.ID]) == 0 {
		return skip("it is of a type that only another host has")
	}
	events, canonical := []string{hook.Event}, false
	if _, canonical = manifest.CanonicalEvent(hook.Event); canonical {
		events = dialect.events[hook.Event]
	}
	if mapped := b.Package.Targets[b.host.ID].HookEvents; canonical && mapped != nil {
		if mapped[hook.Event] == "" {
			return nil
		}
		if events = []string{dialect.today(mapped[hook.Event])}; !dialect.has(events[0]) {
			return skip(fmt.Sprintf("%s has no event %s, which hook_events names", b.host.Name, events[0]))
		}
	}
	if len(events) == 0 || !dialect.has(events[0]) {
		return skip(b.host.Name + " has no such event")
	}
	return events
}

func (d hookDialect) today(name string) string {
	if current, ok := d.renamed[name]; ok {
		return current
	}
	return name
}

// canonical returns the canonical name of a host's event, or else the name itself.
func (d hookDialect) canonical(native string) (string, bool) {
	for canonical, names := range d.events {
		if slices.Contains(names, native) {
			return canonical, true
		}
	}
	return native, false
}

func (d hookDialect) has(native string) bool {
	_, ok := d.canonical(native)
	return ok || slices.Contains(d.own, native)
}

func seconds(timeout time.Duration) int64 { return int64(math.Ceil(timeout.Seconds())) }

// shellLine quotes a run line for a POSIX shell. Its arguments are plain words.
// A "$" is kept apart from what follows, because some hosts expand variables before the shell sees the quotes.
func shellLine(program string, args []string) string {
	if strings.ContainsFunc(program, func(r rune) bool { return r != '/' && r != '.' && pattern(notInKey).MatchString(string(r)) }) {
		program = "'" + strings.NewReplacer("'", `'\''`, "$", "$''").Replace(program) + "'"
	}
	return program + " " + strings.Join(args, " ")
}

// forgivingLine is a run line that succeeds even if the launcher is gone, for a host that takes any failure for a veto.
func forgivingLine(site Site, program string, args []string) string {
	if site.OS == "windows" {
		return "try { & '" + strings.ReplaceAll(program, "'", "''") + "' " + strings.Join(args, " ") + " } catch {}; exit 0"
	}
	return shellLine(program, args) + " || true"
}
