package hosts

import (
	"encoding/json"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// Reply translates a result into the host's dialect.
func (h Host) Reply(event string, result wiring.Result) wiring.Reply {
	dialect := h.adapter.hooks()
	if dialect.reply == nil {
		return wiring.Reply{}
	}
	if result.Raw != nil && dialect.original {
		return *result.Raw
	}
	switch {
	case portable(event):
		result = h.Settle(event, result)
	case result.Block:
		return answer{Decision: "block", Reason: result.Reason}.reply()
	case result.Raw != nil:
		return wiring.Reply{Stdout: result.Raw.Stdout}
	}
	if !result.Block || dialect.blocks(event) {
		return dialect.reply(event, result)
	}
	result.Block = false
	if event == manifest.PostToolUse { // too late to block, but the model should know
		result.Context = strings.TrimSpace(result.Context + "\n" + result.Reason)
		return dialect.reply(event, result)
	}
	// There is nothing to block, so the hook has failed, and the user should know.
	result.Message = strings.TrimSpace(result.Message + "\n" + result.Reason)
	reply := dialect.reply(event, result)
	reply.Stderr = []byte(result.Reason + "\n")
	return reply
}

// blocks reports whether the host acts on a block at a portable event.
func (d hookDialect) blocks(event string) bool {
	switch event {
	case manifest.PreToolUse, manifest.UserPromptSubmit, manifest.Stop, manifest.SubagentStop:
		return true
	case manifest.PostToolUse, manifest.PreCompact:
		return d.original
	}
	return false
}

// answer holds every field of the JSON that hosts read. Each dialect sets only those that its host accepts.
type answer struct {
	Continue           *bool           `json:"continue,omitempty"`
	StopReason         string          `json:"stopReason,omitempty"`
	Decision           string          `json:"decision,omitempty"`
	Reason             string          `json:"reason,omitempty"`
	PermissionDecision string          `json:"permissionDecision,omitempty"`
	PermissionReason   string          `json:"permissionDecisionReason,omitempty"`
	AdditionalContext  string          `json:"additionalContext,omitempty"`
	SystemMessage      string          `json:"systemMessage,omitempty"`
	ModifiedArgs       json.RawMessage `json:"modifiedArgs,omitempty"`
	Specific           *specificAnswer `json:"hookSpecificOutput,omitempty"`
}

type specificAnswer struct {
	Event              string          `json:"hookEventName"`
	PermissionDecision string          `json:"permissionDecision,omitempty"`
	PermissionReason   string          `json:"permissionDecisionReason,omitempty"`
	UpdatedInput       json.RawMessage `json:"updatedInput,omitempty"`
	AdditionalContext  string          `json:"additionalContext,omitempty"`
	ToolInput          json.RawMessage `json:"tool_input,omitempty"`
}

// newAnswer starts an answer with the members that mean the same on the hosts that have them.
func newAnswer(result wiring.Result) answer {
	a := answer{SystemMessage: result.Message}
	if result.Stop {
		a.Continue, a.StopReason = new(false), result.StopReason
	}
	return a
}

func (a answer) reply() wiring.Reply {
	line := jsonfile.Compact(a)
	if string(line) == "{}" {
		return wiring.Reply{}
	}
	return wiring.Reply{Stdout: append(line, '\n')}
}

func takesContext(event string) bool {
	return event == manifest.SessionStart || canBlock(event) && !endsTurn(event)
}

func canBlock(event string) bool {
	return event == manifest.PreToolUse || event == manifest.PostToolUse || event == manifest.UserPromptSubmit ||
		endsTurn(event)
}

// commonAnswer is the part of the dialect that Claude Code and Codex CLI share.
func commonAnswer(event string, result wiring.Result) answer {
	a := newAnswer(result)
	specific := specificAnswer{Event: payloadEventName(event), UpdatedInput: result.UpdatedInput}
	if takesContext(event) {
		specific.AdditionalContext = result.Context
	}
	switch {
	case result.Block && event == manifest.PreToolUse:
		specific.PermissionDecision, specific.PermissionReason = "deny", result.Reason
	case result.Block && canBlock(event):
		a.Decision, a.Reason = "block", result.Reason
	case result.Permission != "":
		specific.PermissionDecision, specific.PermissionReason = result.Permission, result.Reason
	}
	if specific.AdditionalContext != "" || specific.PermissionDecision != "" || specific.UpdatedInput != nil {
		a.Specific = &specific
	}
	return a
}
