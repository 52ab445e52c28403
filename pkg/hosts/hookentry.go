package hosts

import (
	"encoding/json"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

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
	if hook.Event == event && canonical == manifest.Error {
		// It names one kind of failure, and expects that event's fields.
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
	// The number comes first, so that no run line is the start of another.
	entry.selector, entry.binding.Solo = strconv.Itoa(index)+"."+event, true
	if !entry.launched || !isCanonical && !concernsTool(event) {
		entry.matcher = wholeName(hook.Matcher)
	}
	if !entry.launched {
		entry.timeout = hook.Timeout
	}
	return append(entries, entry)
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
