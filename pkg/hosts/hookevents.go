package hosts

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// hookDialect is how a host names events, starts hooks, describes a call and reads the answer.
type hookDialect struct {
	events    map[string][]string // by portable event: the canonical ones, Stop and SubagentStop
	own       []string            // events with no portable name
	spellings map[string]string   // other names that the host itself accepts
	renamed   map[string]string   // names in the specification's outdated profiles, which only hook_events may use

	handler func(site wiring.Site, program string, args []string, timeout time.Duration) hookHandler
	read    func(*payload)
	reply   func(event string, result wiring.Result) wiring.Reply

	asks     bool                           // reply can put a call to the user
	rewrites bool                           // reply can change a call's input
	restore  func(p *payload, input object) // optional: undoes in a changed input what read did besides renameTool
	halts    []string                       // the events at which reply can end the turn

	forgetsStop   bool     // stop_hook_active is false again after a tool call
	anonymousStop bool     // SubagentStop has no agent_type
	headlessFlags []string // see wiring.Occurrence

	prepare    func(b *builder, entries []hookEntry) []hookEntry // optional
	bothScopes bool                                              // the host runs a package's user and project hooks alike
	original   bool                                              // hooks are written in this host's dialect
}

func (d hookDialect) today(name string) string {
	return cmp.Or(d.renamed[name], d.spellings[name], name)
}

// endsTurn reports whether a block at the event sends the model back to work.
func endsTurn(event string) bool { return event == manifest.Stop || event == manifest.SubagentStop }

// portable reports whether the launcher translates the event.
func portable(event string) bool {
	_, canonical := manifest.CanonicalEvent(event)
	return canonical || endsTurn(event)
}

// canonical returns the portable name of a host's event, or else the name itself.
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

// pascalEvents maps the portable events that Claude Code, Codex CLI and Copilot CLI name alike.
func pascalEvents() map[string][]string {
	events := map[string][]string{}
	for _, event := range []string{
		manifest.PreToolUse, manifest.PostToolUse, manifest.SessionStart, manifest.SessionEnd,
		manifest.PreCompact, manifest.UserPromptSubmit, manifest.Stop, manifest.SubagentStop,
	} {
		events[event] = []string{payloadEventName(event)}
	}
	return events
}

// nativeEvents returns the host's events for a hook, and reports a hook that the host cannot run.
func (b *builder) nativeEvents(hook manifest.Hook, dialect hookDialect) []string {
	if !hook.Hosts.Includes(b.host.ID) {
		return nil
	}
	skip := func(reason string) []string {
		if hook.Command != "" {
			reason += " (" + hookName(hook) + ")"
		}
		b.skip(kindHook+" "+hook.Event, b.Package.Components.Hooks, reason)
		return nil
	}
	if hook.Command == "" && len(hook.Native[b.host.ID]) == 0 {
		return skip("it is of a type that only another host has")
	}
	events := []string{cmp.Or(dialect.spellings[hook.Event], hook.Event)}
	_, canonical := manifest.CanonicalEvent(hook.Event)
	if canonical || dialect.events[hook.Event] != nil {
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
		b.skip(kindHook+" "+hook.Event, b.Package.Components.Hooks, b.host.Name+" has no such event") // that names them all
		return nil
	}
	if hook.Event == manifest.SubagentStop && hook.Matcher != "" && dialect.anonymousStop {
		return skip(b.host.Name + " does not say which agent is stopping, so a matcher cannot be tested")
	}
	b.warnOfAnswers(hook, dialect)
	return events
}
