package hosts

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

func TestRepliesAreInEachHostsDialect(t *testing.T) {
	const (
		blocked = `{"decision":"block","reason":"why"}`
		denied  = `{"decision":"deny","reason":"why"}`
		deny    = `"permissionDecision":"deny","permissionDecisionReason":"why"}`
		flat    = `{"additionalContext":"why"}`
		warned  = `{"systemMessage":"why"}`
		pre     = `{"hookSpecificOutput":{"hookEventName":"PreToolUse",`
	)
	nested := func(event string) string {
		return `{"hookSpecificOutput":{"hookEventName":"` + event + `","additionalContext":"why"}}`
	}
	block, context := wiring.Result{Block: true, Reason: "why"}, wiring.Result{Context: "why"}
	ids := []string{"claude-code", "codex-cli", "copilot-cli", "gemini-cli", "opencode"}
	for _, c := range []struct {
		event  string
		result wiring.Result
		want   [5]string
	}{
		{manifest.PreToolUse, wiring.Result{}, [5]string{}},
		{manifest.PreToolUse, block, [5]string{pre + deny + "}", pre + deny + "}", "{" + deny, denied, blocked}},
		{manifest.PreToolUse, context, [5]string{nested("PreToolUse"), nested("PreToolUse"), flat, "", flat}},
		{manifest.PostToolUse, block, [5]string{blocked, nested("PostToolUse"), flat, nested("AfterTool"), flat}},
		{manifest.UserPromptSubmit, block, [5]string{blocked, blocked, blocked, denied, blocked}},
		{manifest.UserPromptSubmit, context, [5]string{
			nested("UserPromptSubmit"), nested("UserPromptSubmit"), flat, nested("BeforeAgent"), flat,
		}},
		{manifest.SessionStart, context, [5]string{
			nested("SessionStart"), nested("SessionStart"), flat, nested("SessionStart"), flat,
		}},
		{manifest.SessionStart, block, [5]string{warned, warned, "", warned, warned}},
		{manifest.SessionEnd, block, [5]string{warned, warned, "", warned, warned}},
		{manifest.Notification, block, [5]string{warned, warned, "", warned, warned}},
		{manifest.Error, block, [5]string{warned, warned, "", warned, warned}},
		{manifest.PreCompact, block, [5]string{blocked, warned, "", warned, warned}},
		{manifest.PreCompact, context, [5]string{4: flat}},
		{manifest.Stop, block, [5]string{blocked, blocked, blocked, denied, blocked}},
		{"PostCompact", block, [5]string{blocked, blocked, blocked, blocked, blocked}},
	} {
		for i, id := range ids {
			if got := host(t, id).Reply(c.event, c.result); strings.TrimSpace(string(got.Stdout)) != c.want[i] || got.Exit != 0 {
				t.Errorf("%s, %s, %+v: got %s, want %s", id, c.event, c.result, got.Stdout, c.want[i])
			}
		}
	}
}

func TestGeminiGetsContextAfterTheTool(t *testing.T) {
	if got := host(t, "gemini-cli").Reply(manifest.PreToolUse, wiring.Result{Context: "mind"}); got.Deferred != "mind" {
		t.Errorf("got %+v", got)
	}
}

func TestNoHostIsMoreLenientThanTheHook(t *testing.T) {
	input := json.RawMessage(`{"command":"new"}`)
	for _, h := range allBut(agentSkillsID) {
		said := func(event string, result wiring.Result) string { return string(h.Reply(event, result).Stdout) }
		blocks := func(reply string) bool { return pattern(`"(deny|block)"`).MatchString(reply) }
		asked := said(manifest.PreToolUse, wiring.Result{Permission: "ask", Reason: "why"})
		if check(t, asked, "why"); strings.Contains(asked, `"ask"`) == blocks(asked) {
			t.Errorf("%s neither asks nor blocks: %s", h.ID, asked)
		}
		for _, result := range []wiring.Result{{Permission: "ask", Unattended: true}, {Stop: true}} {
			if got := said(manifest.PreToolUse, result); !blocks(got) {
				t.Errorf("%s, %+v: got %s", h.ID, result, got)
			}
		}
		if got := said(manifest.PreToolUse, wiring.Result{UpdatedInput: input}); !blocks(got) {
			check(t, got, string(input))
		}
		if got := said(manifest.Stop, wiring.Result{Block: true, Reason: "why", Stop: true}); blocks(got) {
			t.Errorf("%s sends the model back although the turn is to end: %s", h.ID, got)
		}
	}
}
