package launch

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/text"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

const blockingExit = 2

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

// addTo merges a hook's outcome into result. A failure other than a block is returned.
func (o outcome) addTo(result *wiring.Result, event string) error {
	stdout := strings.TrimSpace(strings.TrimPrefix(string(o.stdout), text.BOM))
	stderr := strings.TrimSpace(string(o.stderr))
	v, isJSON := parseVerdict(stdout)
	switch {
	case o.exit == blockingExit:
		if isJSON {
			stdout = ""
		}
		block(result, cmp.Or(stderr, v.Reason, v.SystemMessage, stdout))
	case o.exit != 0 && stderr != "":
		return fmt.Errorf("exit status %d: %s", o.exit, stderr)
	case o.exit != 0:
		return fmt.Errorf("exit status %d", o.exit)
	case isJSON:
		v.addTo(result)
	case event == manifest.SessionStart || event == manifest.UserPromptSubmit:
		result.Context = joinLines(result.Context, stdout)
	}
	return nil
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

func (v verdict) addTo(result *wiring.Result) {
	result.Context = joinLines(result.Context, v.AdditionalContext)
	result.Message = joinLines(result.Message, v.SystemMessage)
	if v.UpdatedInput != nil {
		result.UpdatedInput = v.UpdatedInput
	}
	if string(v.Continue) == "false" {
		result.Stop, result.StopReason = true, joinLines(result.StopReason, v.StopReason)
	}
	says := func(word string) bool { return v.Decision == word || v.PermissionDecision == word }
	switch {
	case says("deny") || says("block"):
		block(result, cmp.Or(v.Reason, v.SystemMessage))
	case result.Block || result.Permission == "ask": // the strictest answer stands
		return
	case says("ask"):
		result.Permission, result.Reason = "ask", v.Reason
	case says("allow") || says("approve"):
		result.Permission, result.Reason = "allow", v.Reason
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
