package consent

import (
	"encoding/json"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/manifest"
)

func TestHooksInWords(t *testing.T) {
	prompt := map[string]map[string]json.RawMessage{"some-host": {
		"type": []byte(`"prompt"`), "prompt": []byte(`"Is it \"safe\"?"`), "wake": []byte(`true`),
		"limits": []byte(`[{"turns": 3}, false]`),
	}}
	for want, hook := range map[string]manifest.Hook{
		"before each call of any tool: x":     {Event: manifest.PreToolUse, Command: "x"},
		"after each call of Write or Edit: x": {Event: manifest.PostToolUse, Matcher: "Write|Edit", Command: "x"},
		"before each call of Bash, if it fits Bash(git *), in the background: x": {
			Event: manifest.PreToolUse, Matcher: "Bash", If: "Bash(git *)", Async: true, Command: "x",
		},
		"when a session starts (resume), once in a session, only on a and b: x": {
			Event: manifest.SessionStart, Matcher: "resume", Once: true, Hosts: []string{"a", "b"}, Command: "x",
		},
		"at the event Odd: no command\non some-host: limits: (turns: 3), false; " +
			`prompt: Is it "safe"?; type: prompt; wake`: {Event: "Odd", Native: prompt},
	} {
		if got := hookWords(hook); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
