package consent

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// hookWords says when a hook runs and what it does. Fields for one host follow on lines of their own.
func hookWords(hook manifest.Hook) string {
	when := []string{occasion(hook.Event, hook.Matcher)}
	if hook.If != "" {
		when = append(when, "if it fits "+hook.If)
	}
	if hook.Once {
		when = append(when, "once in a session")
	}
	if hook.Async {
		when = append(when, "in the background")
	}
	if hook.Hosts != nil {
		when = append(when, "only on "+strings.Join(hook.Hosts, " and "))
	}
	words := strings.Join(when, ", ") + ": " + cmp.Or(hook.Command, "no command")
	for _, host := range slices.Sorted(maps.Keys(hook.Native)) {
		words += "\non " + host + ": " + inWords(hook.Native[host])
	}
	return words
}

func occasion(event, matcher string) string {
	tools := cmp.Or(strings.ReplaceAll(matcher, "|", " or "), "any tool")
	switch event {
	case manifest.PreToolUse:
		return "before each call of " + tools
	case manifest.PostToolUse:
		return "after each call of " + tools
	}
	words := cmp.Or(map[string]string{
		manifest.SessionStart:     "when a session starts",
		manifest.SessionEnd:       "when a session ends",
		manifest.UserPromptSubmit: "when you send a prompt",
		manifest.Notification:     "at a notification",
		manifest.Error:            "at an error",
		manifest.PreCompact:       "before the conversation is compacted",
		manifest.Stop:             "when the model ends its turn",
		manifest.SubagentStop:     "when an agent ends its turn",
	}[event], "at the event "+event)
	if matcher != "" {
		words += " (" + tools + ")"
	}
	return words
}

// inWords spells out whatever JSON can hold, without its quotes and escapes.
func inWords(value any) string {
	var plain any
	_ = json.Unmarshal(jsonfile.Compact(value), &plain) // it was encoded a moment ago
	return spell(plain, "%s")
}

// spell puts the members of an object into frame.
func spell(value any, frame string) string {
	var parts []string
	switch value := value.(type) {
	case []any:
		for _, item := range value {
			parts = append(parts, spell(item, "(%s)"))
		}
		return strings.Join(parts, ", ")
	case map[string]any:
		for _, key := range slices.Sorted(maps.Keys(value)) {
			if value[key] == true {
				parts = append(parts, key)
			} else {
				parts = append(parts, key+": "+spell(value[key], "(%s)"))
			}
		}
		return fmt.Sprintf(frame, strings.Join(parts, "; "))
	case string:
		return value
	}
	return string(jsonfile.Compact(value))
}
