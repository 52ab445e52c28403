package launch

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/runlog"
	"github.com/ccpkg/ccpkg/pkg/internal/text"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

const blockingExit = 2

var errUnreadAnswer = errors.New("it printed a decision that cannot be read; " +
	`print one valid JSON object and nothing else, with "deny", "block", "ask" or "allow"`)

// verdict holds the fields that a hook may print, at the top level or inside hookSpecificOutput.
type verdict struct {
	Decision           string          `json:"decision"`
	Reason             string          `json:"reason"`
	PermissionDecision string          `json:"permissionDecision"`
	PermissionReason   string          `json:"permissionDecisionReason"`
	AdditionalContext  string          `json:"additionalContext"`
	UpdatedInput       json.RawMessage `json:"updatedInput"`
	SystemMessage      string          `json:"systemMessage"`
	Continue           json.RawMessage `json:"continue"`
	StopReason         string          `json:"stopReason"`
	Specific           *verdict        `json:"hookSpecificOutput"`
}

// answer returns what a hook has said. A failure is an error, unless the hook has also objected.
func (o outcome) answer(event string) (wiring.Result, error) {
	var said wiring.Result
	stdout := strings.TrimSpace(strings.TrimPrefix(string(o.stdout), text.BOM))
	stderr := strings.TrimSpace(string(o.stderr))
	v, isJSON := parseVerdict(stdout)
	guards := event == manifest.PreToolUse || event == manifest.Stop || event == manifest.SubagentStop ||
		event == manifest.UserPromptSubmit && strings.HasPrefix(stdout, "{") // any other text is its context
	switch {
	case o.exit == blockingExit:
		if isJSON {
			stdout = ""
		}
		block(&said, cmp.Or(stderr, v.Reason, v.SystemMessage, stdout))
	case o.exit != 0 && !v.objects():
		return said, fmt.Errorf("exit status %d", o.exit)
	case guards && !v.objects() && looksLikeAnObjection(stdout):
		return said, errUnreadAnswer
	case isJSON:
		said = v.result()
	case event == manifest.SessionStart || event == manifest.UserPromptSubmit:
		said.Context = stdout
	}
	return said, nil
}

// looksLikeAnObjection tells a guard whose answer is broken or misspelt from one that has nothing to say.
func looksLikeAnObjection(stdout string) bool {
	if !strings.Contains(stdout, `ecision"`) { // spares most calls the pattern
		return false
	}
	var compact bytes.Buffer
	if json.Compact(&compact, []byte(stdout)) == nil { // so that no inner object starts a line
		stdout = compact.String()
	}
	const objection = `"(permission)?decision"\s*:\s*"(deny|denied|block|blocked|reject|rejected|ask)"`
	return regexp.MustCompile(`(?im)^\s*\{([^{}]*"hookSpecificOutput"\s*:\s*\{)?[^{}]*` + objection).MatchString(stdout)
}

// failure returns the run's error, with what the hook wrote to standard error.
func (r hookRun) failure() error {
	if stderr := strings.TrimSpace(string(r.stderr)); stderr != "" {
		return fmt.Errorf("%w: %s", r.err, stderr)
	}
	return r.err
}

// verdict names the run's outcome. blocked says whether the host blocks, which it may do for a question or a change.
func (r hookRun) verdict(blocked bool) string {
	switch {
	case errors.Is(r.err, errTimedOut):
		return runlog.TimedOut
	case r.err != nil:
		return runlog.Failed
	case r.said.Block || r.said.Stop || blocked && (r.said.Permission == "ask" || r.said.UpdatedInput != nil):
		return runlog.Blocked
	}
	return runlog.Passed
}

// parseVerdict flattens a JSON answer. A field of the wrong type is ignored, so that it cannot void a denial.
func parseVerdict(stdout string) (verdict, bool) {
	var v verdict
	var members map[string]json.RawMessage
	if !strings.HasPrefix(stdout, "{") || json.Unmarshal([]byte(stdout), &members) != nil {
		return v, false
	}
	known := []string{
		"decision", "permissionDecision", "additionalContext", "hookSpecificOutput",
		"systemMessage", "continue", "suppressOutput",
		"updatedInput",
	}
	if len(members) > 0 && !slices.ContainsFunc(known, func(key string) bool { return members[key] != nil }) {
		return v, false // data that happens to be JSON
	}
	_ = json.Unmarshal([]byte(stdout), &v)
	inner := cmp.Or(v.Specific, &verdict{})
	v.Reason = cmp.Or(inner.PermissionReason, v.PermissionReason, v.Reason)
	v.PermissionDecision = cmp.Or(inner.PermissionDecision, v.PermissionDecision)
	v.AdditionalContext = cmp.Or(inner.AdditionalContext, v.AdditionalContext)
	if inner.UpdatedInput != nil {
		v.UpdatedInput = inner.UpdatedInput
	}
	return v, true
}

func (v verdict) result() wiring.Result {
	said := wiring.Result{Context: v.AdditionalContext, Message: v.SystemMessage}
	if string(v.UpdatedInput) != "null" {
		said.UpdatedInput = v.UpdatedInput
	}
	if string(v.Continue) == "false" {
		said.Stop, said.StopReason = true, v.StopReason
	}
	says := func(word string) bool { return v.Decision == word || v.PermissionDecision == word }
	switch {
	case says("deny") || says("block"):
		block(&said, cmp.Or(v.Reason, v.SystemMessage))
	case says("ask"):
		said.Permission, said.Reason = "ask", v.Reason
	case says("allow") || says("approve"):
		said.Permission, said.Reason = "allow", v.Reason
	}
	return said
}

// objects reports whether the answer blocks, stops or asks.
func (v verdict) objects() bool {
	said := v.result()
	return said.Block || said.Stop || said.Permission == "ask"
}

// merge adds one hook's answer to those of the others. The strictest stands.
func merge(result *wiring.Result, said wiring.Result) {
	result.Context = joinLines(result.Context, said.Context)
	result.Message = joinLines(result.Message, said.Message)
	result.Stop, result.StopReason = result.Stop || said.Stop, joinLines(result.StopReason, said.StopReason)
	switch {
	case said.Block:
		block(result, said.Reason)
	case said.Permission != "" && !result.Block && result.Permission != "ask":
		result.Permission, result.Reason = said.Permission, said.Reason
	}
}

// block always gives a reason, since some hosts ignore a silent block.
func block(result *wiring.Result, reason string) {
	if !result.Block {
		result.Block, result.Reason, result.Permission = true, "", ""
	}
	reason = cmp.Or(reason, "Blocked by a hook.")
	if !strings.Contains(result.Reason, reason) {
		result.Reason = joinLines(result.Reason, reason)
	}
}
