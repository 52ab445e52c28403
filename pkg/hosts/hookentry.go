package hosts

import (
	"encoding/json"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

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
	Shell      string   `json:"shell,omitempty"`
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
func (b *builder) addHooksFile(tree *wiring.Tree) {
	file := struct {
		Hooks map[string][]hookGroup `json:"hooks"`
	}{map[string][]hookGroup{}}
	for _, entry := range b.hookEntries() {
		program, args := b.launch("hook", entry.selector)
		handler := b.host.adapter.hooks().handler(b.Site, program, args, entry.timeout)
		file.Hooks[entry.event] = append(file.Hooks[entry.event], entry.group(handler))
	}
	if len(file.Hooks) > 0 {
		tree.AddJSON("hooks/hooks.json", file)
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
	if slices.ContainsFunc(entries, func(e hookEntry) bool { return b.needsPrompts(e, dialect) }) {
		entries = dialect.ensure(entries, manifest.UserPromptSubmit)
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

// needsPrompts reports whether the launcher has to hear of each prompt for the entry's sake:
// to deliver what a hook said in the background, or to know that a new turn has begun.
func (b *builder) needsPrompts(entry hookEntry, dialect hookDialect) bool {
	event, _ := dialect.canonical(entry.event)
	return event == manifest.Stop && dialect.forgetsStop ||
		slices.ContainsFunc(entry.binding.Hooks, func(index int) bool { return b.Package.Hooks[index].Async })
}

// ensure adds an entry with no hooks for a canonical event, unless the event has its shared entry.
func (d hookDialect) ensure(entries []hookEntry, event string) []hookEntry {
	for _, native := range d.events[event] {
		if !slices.ContainsFunc(entries, func(e hookEntry) bool { return e.selector == native }) {
			entries = append(entries, hookEntry{
				event: native, selector: native, launched: true, timeout: launchMargin, binding: state.Binding{Event: event},
			})
		}
	}
	return entries
}

func (b *builder) bind(entries []hookEntry, index int, event string, dialect hookDialect) []hookEntry {
	hook := b.Package.Hooks[index]
	canonical, isCanonical := dialect.canonical(event)
	if hook.Event == event && canonical != event && (canonical == manifest.Error || endsTurn(canonical)) {
		// It names one kind of failure, or the host's own end of a turn, and expects that event's fields.
		canonical, isCanonical = event, false
	}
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
	entry.selector, entry.binding.Solo = soloSelector(entries, hook, entry), true
	if !entry.launched || !isCanonical && !concernsTool(event) {
		entry.matcher = wholeName(hook.Matcher)
	}
	if !entry.launched {
		entry.timeout = hook.Timeout
	}
	return append(entries, entry)
}

// soloSelector names an entry by what it matches and not by its place, so that the line which a running session has
// means the same hook after an update. The mark comes first, so that no run line is the start of another.
func soloSelector(entries []hookEntry, hook manifest.Hook, entry hookEntry) string {
	for twin := 0; ; twin++ {
		mark := state.ShortHash(string(jsonfile.Compact([]any{hook.Matcher, hook.If, entry.native, twin})))
		selector := "h" + mark[:5] + "." + entry.event
		if !slices.ContainsFunc(entries, func(e hookEntry) bool { return e.selector == selector }) {
			return selector
		}
	}
}

// concernsTool reports whether the matcher of a host's own event names a tool.
// Only the launcher knows tools by their canonical names.
func concernsTool(event string) bool {
	return event == "PostToolUseFailure" || strings.HasPrefix(strings.ToLower(event), "permission")
}

func wholeName(matcher string) string {
	if matcher == "" || matcher == "*" {
		return ""
	}
	return "^(?:" + matcher + ")$"
}

func seconds(timeout time.Duration) int64 { return int64(math.Ceil(timeout.Seconds())) }
