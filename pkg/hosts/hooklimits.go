package hosts

import (
	"cmp"
	"io/fs"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/shellcmd"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// Settle returns what the host will do about a result. Where it cannot do as asked, it is never more lenient.
// Reply does this itself.
func (h Host) Settle(event string, result wiring.Result) wiring.Result {
	dialect := h.adapter.hooks()
	if result.Stop {
		result = dialect.halt(event, result)
	}
	if event != manifest.PreToolUse || result.Block {
		result.Permission, result.UpdatedInput = "", nil
		return result
	}
	switch {
	case result.Permission == "ask" && (!dialect.asks || result.Unattended):
		result.Reason = "A hook wants the user to approve this call, and " + h.Name + " cannot ask here, " +
			"so it did not run. Tell the user.\n" + result.Reason
	case result.UpdatedInput != nil && !dialect.rewrites:
		result.Reason = "A hook changes this call, which " + h.Name + " cannot do, so it did not run. " +
			"Make it again with: " + string(result.UpdatedInput)
	default:
		return result
	}
	result.Block, result.Reason = true, strings.TrimSpace(result.Reason)
	result.Permission, result.UpdatedInput, result.Raw = "", nil, nil
	return result
}

// halt settles "continue": false. A host that cannot end the turn blocks what it can, and the model is told.
func (d hookDialect) halt(event string, result wiring.Result) wiring.Result {
	why := cmp.Or(result.StopReason, "A hook ended the turn.")
	order := why + "\nA hook has ended this turn. Call no more tools, and tell the user."
	if result.Stop = slices.Contains(d.halts, event); !result.Stop {
		result.Message = strings.TrimSpace(result.Message + "\n" + result.StopReason)
	}
	switch {
	case endsTurn(event):
		result.Block = false
	case event == manifest.PreToolUse: // some hosts would run the call first
		result.Block, result.Reason = true, order
	case event == manifest.UserPromptSubmit && !result.Stop:
		result.Block, result.Reason = true, why
	case event == manifest.PostToolUse && !result.Stop:
		result.Context = strings.TrimSpace(result.Context + "\n" + order)
	}
	return result
}

// warnOfAnswers names a hook whose code has an answer that the host can honour only in part.
func (b *builder) warnOfAnswers(hook manifest.Hook, dialect hookDialect) {
	const is = `\\?["']?\]?\s*[:=]\s*\\?["']?`
	before := hook.Event == manifest.PreToolUse
	warn := func(expression, consequence string) {
		if b.hookSays(hook, expression) {
			b.warn(kindHook+" "+hook.Event, b.Package.Components.Hooks,
				b.host.Name+" cannot "+consequence+" ("+hookName(hook)+")")
		}
	}
	if (before || hook.Event == manifest.PostToolUse) && !slices.Contains(dialect.halts, hook.Event) {
		warn(`\bcontinue`+is+`\$?(?i:false)\b`, `end a turn for "continue": false, so the model is told to`)
	}
	if before && !dialect.asks {
		warn(`(?s)[dD]ecision.*["']ask\\?["']|["']ask["'].*permissionDecision`,
			`ask the user for a hook, so "ask" blocks the call`)
	}
	if before && !dialect.rewrites {
		warn(`\bupdatedInput\b`, "change a call, so updatedInput blocks it")
	}
}

// hookSays searches a hook's command and the scripts that it names.
func (b *builder) hookSays(hook manifest.Hook, expression string) bool {
	const largestScript = 256 << 10
	command, _ := shellcmd.Resolve(hook.Command, b.Package.FS)
	return pattern(expression).MatchString(hook.Command) || slices.ContainsFunc(command.Files, func(name string) bool {
		if info, err := fs.Stat(b.Package.FS, name); err != nil || info.Size() > largestScript {
			return false
		}
		script, _ := fs.ReadFile(b.Package.FS, name)
		return pattern(expression).Match(script)
	})
}

// hookName tells a hook from the others of its event.
func hookName(hook manifest.Hook) string {
	const longest = 60
	name := []rune(strings.Join(strings.Fields(hook.Command), " "))
	if len(name) > longest {
		return "`" + string(name[:longest]) + "…`"
	}
	return "`" + string(name) + "`"
}
