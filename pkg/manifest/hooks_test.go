package manifest_test

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/ccpkg/ccpkg/pkg/manifest"
)

func withHooks(hooks string) files {
	return packageOf(`"hooks": "h.json"`, slots).with(files{"h.json": hooks})
}

func withHook(fields string) files { return withHooks(`{"pre-tool-use": [{` + fields + "}]}") }

func TestHookRules(t *testing.T) {
	wantLoad(t, withHook, [][2]string{
		{`"command": "sh run.sh ${config.KEY}", "matcher": "Write|Edit", "timeout": 1500`, ""},
		{`"command": "~/outside.sh"`, ""},
		{`"command": "../outside.sh; sh ${CLAUDE_PLUGIN_ROOT}/a/../../b.sh"`, "outside-script outside-script"},
		{``, "missing-field"},
		{`"command": "scripts/gone.sh"`, "missing-script"},
		{`"command": "echo 'open"`, "invalid-command"},
		{`"command": ""`, "invalid-command"},
		{`"command": "run.sh ${config.OTHER}"`, "undeclared-slot"},
		{`"command": "run.sh ${config.PATH}"`, "undeclared-slot reserved-slot"},
		{`"command": "run.sh", "matcher": "Bash("`, "invalid-matcher"},
		{`"command": "run.sh", "if": "Bash(git push *)", "once": true, "async": true`, ""},
		{`"command": "run.sh", "if": "git push", "once": "yes"`, "invalid-matcher wrong-type"},
		{`"if": "Bash", "native": {"claude-code": {"type": "prompt"}}`, "invalid-value"},
		{`"command": "run.sh", "timeout": 0`, "invalid-value"},
		{`"command": "run.sh", "timeout": 1e30`, "invalid-value"},
		{`"command": "run.sh", "timeout": "5s", "type": "command"`, "wrong-type unknown-key"},
		{`"command": "run.sh", "native": {"claude-code": {"async": true, "Command": "x"}}`, "native-override"},
		{`"native": {"claude-code": {"async": true}}`, "missing-field"},
		{`"native": {"claude-code": {"type": "prompt", "prompt": "${config.KEY}"}}`, "secret-in-body"},
	})
}

func TestHooksThatNeedExplaining(t *testing.T) {
	const group = `{"Stop": [{"hooks": [{"type": "command", "command": "run.sh"}]}]}`
	for hooks, want := range map[string]string{
		group: "ccpkg import",
		`{"description": "x", "hooks": ` + group + "}":                "ccpkg import",
		`{"error": [{"command": "run.sh", "matcher": "(?!Read).*"}]}`: "lookahead",
		`{"Stop": [{"command": "run.sh", "if": "Bash"}]}`:             "would never run",
		`{"error": [{"command": "Run.sh"}]}`:                          `the package has "run.sh"`,
	} {
		_, findings := manifest.Load(withHooks(hooks).fs())
		if len(findings) != 1 || !strings.Contains(findings.Error(), want) {
			t.Errorf("%s: got %v", hooks, findings)
		}
	}
}

func TestHooksGetCanonicalEventsAndDefaults(t *testing.T) {
	got := mustLoad(t, withHooks(`{
		"SessionStop": [{"command": "run.sh", "matcher": "*"}],
		"NoSuchEvent": [{"command": "run.sh", "timeout": 1500, "hosts": ["opencode"]}],
		"Stop": [{"native": {"claude-code": {"type": "prompt"}}}]}`)).Hooks
	want := []manifest.Hook{
		{Event: manifest.SessionEnd, Command: "run.sh", Timeout: 10 * time.Second},
		{Event: "NoSuchEvent", Command: "run.sh", Timeout: 1500 * time.Millisecond, Hosts: manifest.HostList{"opencode"}},
		{Event: "Stop", Timeout: 10 * time.Second, Hosts: manifest.HostList{"claude-code"},
			Native: map[string]map[string]json.RawMessage{"claude-code": {"type": json.RawMessage(`"prompt"`)}}},
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
}
