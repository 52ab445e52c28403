package hosts

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"runtime"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

const everyEvent = `{"pre-tool-use": [{"command": "true"}], "post-tool-use": [{"command": "true"}],
	"session-start": [{"command": "true"}],
	"session-end": [{"command": "true"}], "user-prompt-submit": [{"command": "true"}],
	"pre-compact": [{"command": "true"}],
	"notification": [{"command": "true"}], "error": [{"command": "true"}]}`

func selectors(out rendered) string { return strings.Join(sortedKeys(out.Bindings), " ") }

func TestEachEventReachesTheHostsThatHaveIt(t *testing.T) {
	for id, want := range map[string]struct {
		events  string
		skipped int
	}{
		"claude-code": {"Notification PostToolUse PostToolUseFailure PreCompact PreToolUse " +
			"SessionEnd SessionStart StopFailure UserPromptSubmit", 0},
		"codex-cli": {"PostToolUse PreCompact PreToolUse SessionEnd SessionStart UserPromptSubmit", 2},
		"copilot-cli": {
			"ErrorOccurred Notification PostToolUse PreCompact PreToolUse SessionEnd SessionStart UserPromptSubmit", 0,
		},
		"gemini-cli": {"AfterTool BeforeAgent BeforeTool Notification PreCompress SessionEnd SessionStart", 1},
		"opencode": {"chat.message dispose experimental.session.compacting permission.asked " +
			"session.created session.error session.idle " +
			"tool.execute.after tool.execute.before", 0},
	} {
		out := render(t, id, demo(t, files{"hooks.json": everyEvent}))
		if selectors(out) != want.events || strings.Count(remarks(out.Report.Skipped), "no such event") != want.skipped {
			t.Errorf("%s: got %s, and skipped %q", id, selectors(out), out.Report.Skipped)
		}
	}
}

func TestEventInCopilotsOwnSpellingReachesOnlyCopilot(t *testing.T) {
	in := demo(t, files{"hooks.json": `{"preToolUse": [{"command": "true"}]}`})
	for id, want := range map[string]string{"copilot-cli": "PreToolUse", "claude-code": ""} {
		if got := selectors(render(t, id, in)); got != want {
			t.Errorf("%s: got %q, want %q", id, got, want)
		}
	}
}

func TestOutdatedNameOfAnEventCountsOnlyInHookEvents(t *testing.T) {
	in := demo(t, files{"hooks.json": `{"AfterAgent": [{"command": "true"}], "stop": [{"command": "true"}]}`})
	for id, want := range map[string]string{
		"gemini-cli": "BeforeAgent hec838.AfterAgent", "codex-cli": "", "opencode": "",
	} {
		if got := selectors(render(t, id, in)); got != want {
			t.Errorf("%s: got %q, want %q", id, got, want)
		}
	}
}

func TestHookEventsMapIsCompleteAndOutdatedNamesWork(t *testing.T) {
	for _, c := range []struct{ id, events, want, skipped string }{
		{"claude-code", `{"session-end": "SessionStop"}`, "SessionEnd", "NOT hook"},
		{"claude-code", `{}`, "", "NOT hook"},
		{"claude-code", `{"session-end": "Stop"}`, "Stop", "NOT hook"},
		{"copilot-cli", `{"pre-tool-use": "preToolUse", "error": "errorOccurred"}`, "ErrorOccurred PreToolUse", "NOT hook"},
		{"codex-cli", `{"post-tool-use": "AfterToolUse", "notification": "notify"}`, "PostToolUse", "has no event notify"},
		{"opencode", `{"session-end": "stop"}`, "dispose", "NOT hook"},
	} {
		targets := `"` + c.id + `": {"hook_events": ` + c.events + `}`
		out := render(t, c.id, demo(t, files{"hooks.json": everyEvent, "targets": targets}))
		if check(t, remarks(out.Report.Skipped), c.skipped); selectors(out) != c.want {
			t.Errorf("%s with %s: got %q, want %q", c.id, c.events, selectors(out), c.want)
		}
	}
}

func TestHooksOfOneEventShareAnEntryAndItsTimeout(t *testing.T) {
	out := render(t, "gemini-cli", demo(t, files{
		"hooks.json": `{"session-start": [{"command": "true", "timeout": 1500}, {"command": "true"}]}`,
	}))
	check(t, fileIn(t, out, "hooks.json"), `"timeout": 21500`)
	check(t, fmt.Sprint(out.Bindings["SessionStart"].Hooks), "[0 1]")
}

func TestHostOnlyHooksKeepTheirEventAndFields(t *testing.T) {
	in := demo(t, files{"hooks.json": `{
		"Stop": [{"command": "true"}, {"native": {"claude-code": {"type": "prompt", "prompt": "Done?"}}}],
		"pre-tool-use": [{"command": "true", "native": {"claude-code": {"async": true}}}],
		"SubagentStart": [{"matcher": "a|b", "command": "true"}],
		"PostToolUseFailure": [{"matcher": "mcp__srv__.*", "command": "true"}]}`})
	out := render(t, "claude-code", in)
	check(t, fileIn(t, out, "hooks.json"),
		`{ "prompt": "Done?", "timeout": 10, "type": "prompt" }`, `"async": true`, `"^(?:a|b)$"`, "NOT mcp__srv")
	if binding := out.Bindings["h88df0.PostToolUseFailure"]; binding.Event != "PostToolUseFailure" || !binding.Solo {
		t.Errorf("got %+v", out.Bindings)
	}
	out = render(t, "gemini-cli", in)
	check(t, fileIn(t, out, "hooks.json"), "BeforeTool", "AfterAgent", "NOT async", "NOT Done?")
	check(t, remarks(out.Report.Skipped), "hook SubagentStart: Gemini CLI has no such event")
}

func TestWindowsRunLinesNeedNoPOSIXShell(t *testing.T) {
	const program = `C:\Users\Jo O'Neil\ccpkg.exe`
	const powerShell = `try { & 'C:\Users\Jo O''Neil\ccpkg.exe' run hook } catch {}; exit 0`
	for id, want := range map[string]hookHandler{
		"claude-code": {Type: "command", Command: program, Args: []string{"run", "hook"}, Timeout: 2},
		"codex-cli":   {Type: "command", Command: `cmd /c "` + program + `" run hook`, Timeout: 2},
		"copilot-cli": {Type: "command", PowerShell: powerShell, Timeout: 2},
		"gemini-cli":  {Type: "command", Name: "run hook", Command: powerShell, Timeout: 1500},
	} {
		dialect := host(t, id).adapter.hooks()
		got := dialect.handler(wiring.Site{OS: "windows"}, program, []string{"run", "hook"}, 1500*time.Millisecond)
		if !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, want %+v", id, got, want)
		}
	}
}

func TestRunLineSurvivesAnAwkwardHomeAndAMissingLauncher(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs a POSIX shell")
	}
	program := filepath.Join(t.TempDir(), "Jo O'Neil $HOME `é`")
	line := forgivingLine(wiring.Site{}, program, []string{"run", "hook"})
	if err := exec.Command("sh", "-c", line).Run(); err != nil {
		t.Errorf("a missing launcher gave %v", err)
	}
	if err := os.WriteFile(program, []byte("#!/bin/sh\necho \"$# $*\"\n"), 0o755); err != nil {
		t.Fatal(err)
	}
	got, err := exec.Command("sh", "-c", line).Output()
	if string(got) != "2 run hook\n" || strings.Contains(line, "$HOME") {
		t.Errorf("%s: got %q, %v", line, got, err)
	}
}

func TestEntryKeepsItsLineWhenAnUpdateAddsAHookBeforeIt(t *testing.T) {
	const guard = `{"matcher": "Bash", "command": "true", "native": {"claude-code": {"statusMessage": "x"}}}`
	before := render(t, "claude-code", demo(t, files{"hooks.json": `{"pre-tool-use": [` + guard + `]}`}))
	after := render(t, "claude-code", demo(t, files{
		"hooks.json": `{"pre-tool-use": [` + strings.Replace(guard, "Bash", "Edit", 1) + "," + guard + `]}`,
	}))
	if got := after.Bindings[selectors(before)].Hooks; len(got) != 1 || got[0] != 1 {
		t.Errorf("%s now runs %v", selectors(before), got)
	}
}

func TestHookIsNamedWhereAHostCannotDoAsItSays(t *testing.T) {
	in := demo(t, files{"hooks.json": `{"SubagentStop": [{"matcher": "reviewer", "command": "true"}]}`})
	for command, script := range map[string]string{
		"python3 halt.py": `print(json.dumps({"continue": False}))`,
		"sh ask.sh":       `echo "{\"permissionDecision\": \"ask\"}"`,
		"sh plain.sh":     "for f in *; do continue; done",
	} {
		in.Package.FS.(fstest.MapFS)[strings.Fields(command)[1]] = &fstest.MapFile{Data: []byte(script)}
		in.Package.Hooks = append(in.Package.Hooks, manifest.Hook{Event: manifest.PreToolUse, Command: command})
	}
	const halts, asks = "told to (`python3 halt.py`)", "blocks the call (`sh ask.sh`)"
	for id, want := range map[string][]string{
		"claude-code": {"NOT hook"}, "codex-cli": {halts, asks, "NOT plain"}, "copilot-cli": {halts, "NOT ask.sh"},
		"gemini-cli": {"which agent is stopping", "NOT pre-tool-use"}, "opencode": {asks, "NOT halt.py"},
	} {
		report := render(t, id, in).Report
		check(t, remarks(append(report.Warnings, report.Skipped...)), want...)
	}
}
