//go:build integration

package hosttest

import (
	"cmp"
	_ "embed"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// vsCode runs code-server with Chromium as its window. An extension of ours types the prompt into the chat.
type vsCode struct{}

//go:embed host_vscode.js
var vsCodeExtension string

// VSCodeData is code-server's folder below the home. A test makes it first, so that ccpkg finds that edition.
const VSCodeData = ".local/share/code-server"

const vsCodeAutoApprove = "chat.tools.global.autoApprove"

func (vsCode) protocol() protocol { return chatAPI{} }

func (v vsCode) run(w *World, turn Turn, m *model) Output {
	w.t.Helper()
	scratch, err := os.MkdirTemp(w.Root, "vscode-")
	w.check(err)
	v.configure(w, turn, m)
	machine := filepath.Join(w.Home, VSCodeData, "Machine", "settings.json")
	defer w.lendSetting(machine, true, vsCodeAutoApprove)() // which counts for the terminal
	extension, report := filepath.Join(scratch, "extensions", "ccpkg.driver-1.0.0"), filepath.Join(scratch, "report")
	w.WriteFile(filepath.Join(extension, "package.json"), toJSON(object{
		"publisher": "ccpkg", "name": "driver", "version": "1.0.0", "engines": object{"vscode": "^1.100.0"},
		"main": "main.js", "activationEvents": []string{"onStartupFinished"},
	}))
	w.WriteFile(filepath.Join(extension, "main.js"), vsCodeExtension)
	w.WriteFile(filepath.Join(extension, "turn.json"), toJSON(object{
		"prompt": turn.Prompt, "model": turn.modelName(), "report": report,
	}))

	address, deadline := v.freeAddress(w), time.Now().Add(cmp.Or(turn.Timeout, 2*defaultTimeout))
	keepPath := map[string]string{"VSCODE_CLI": "1"} // or a login shell's environment replaces the World's
	defer v.start(w, turn.command(keepPath, "code-server", "--auth=none", "--bind-addr="+address, "--disable-telemetry",
		"--disable-update-check", "--disable-workspace-trust", "--extensions-dir="+filepath.Dir(extension)))()
	listening := v.await(deadline, func() bool {
		response, err := http.Get("http://" + address + "/healthz")
		return err == nil && response.Body.Close() == nil
	})
	if !listening {
		w.t.Fatal("code-server does not listen")
	}
	window := "http://" + address + "/?folder=" + url.PathEscape(w.Path(turn.Dir))
	defer v.start(w, Command{Args: []string{
		"chromium", "--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking",
		"--remote-debugging-port=0", "--window-size=1400,900", "--user-data-dir=" + scratch + "/browser", window,
	}, Env: map[string]string{"HOME": scratch}})()
	var text string
	answered := v.await(deadline, func() (written bool) {
		text, written = w.ReadFile(report)
		return written
	})
	if !answered {
		m.mu.Lock()
		defer m.mu.Unlock()
		w.t.Fatalf("the chat did not answer: %s", Outcome{Requests: m.requests, Steps: m.results})
	}
	if problem, failed := strings.CutPrefix(text, "failed: "); failed {
		return Output{Exit: 1, Stderr: problem}
	}
	return Output{Stdout: text}
}

// configure adds the scripted model as one of the user's own, for which the chat needs no account.
func (vsCode) configure(w *World, turn Turn, m *model) {
	w.t.Helper()
	user := filepath.Join(w.Home, VSCodeData, "User")
	w.WriteFile(filepath.Join(user, "settings.json"), toJSON(object{
		"chat.disableAIFeatures": false, vsCodeAutoApprove: true, "chat.mcp.autostart": "newAndOutdated",
		"workbench.startupEditor": "none", "chat.agent.maxRequests": 100, "git.enabled": false,
	}))
	w.WriteFile(filepath.Join(user, "chatLanguageModels.json"), toJSON([]object{{
		"name": "scripted", "vendor": "customendpoint", "models": []object{{
			"id": turn.modelName(), "name": turn.modelName(), "url": m.url + "/v1/chat/completions",
			"toolCalling": true, "vision": false, "maxInputTokens": contextWindow, "maxOutputTokens": 8000,
		}},
	}}))
}

func (vsCode) freeAddress(w *World) string {
	w.t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	w.check(err)
	defer listener.Close()
	return listener.Addr().String()
}

// start runs a program until stop is called.
func (vsCode) start(w *World, c Command) (stop func()) {
	w.t.Helper()
	cmd := w.command(w.t.Context(), c)
	w.check(cmd.Start())
	return func() {
		killGroup(cmd)
		wait(cmd)
	}
}

// await reports whether done came true in time.
func (vsCode) await(deadline time.Time, done func() bool) bool {
	for ; time.Now().Before(deadline); time.Sleep(100 * time.Millisecond) {
		if done() {
			return true
		}
	}
	return false
}

func (vsCode) translate(step Step, r Request, _ []string) (call, error) {
	read := func(file string) call {
		return call{tool: "read_file", arguments: object{"filePath": file, "startLine": 1, "endLine": 100}}
	}
	switch step.kind {
	case shellStep:
		return call{tool: "run_in_terminal", arguments: object{
			"command": step.text, "explanation": "Run it.", "goal": "Run it.", "mode": "sync",
		}}, nil
	case writeStep:
		return call{tool: "create_file", arguments: object{"filePath": step.path, "content": step.text}}, nil
	case editStep:
		return call{tool: "replace_string_in_file", arguments: object{
			"filePath": step.path, "oldString": step.old, "newString": step.text,
		}}, nil
	case readStep:
		return read(step.path), nil
	case patchStep:
		return call{tool: "apply_patch", arguments: object{"input": step.text, "explanation": "Patch it."}}, nil
	case mcpStep:
		return r.mcpCall(step, `mcp_.+`)
	case agentStep:
		name, err := pick("agent", step.text, captures(`<agent>\s*<name>(.+?)</name>`, r.Text))
		return call{tool: "runSubagent", arguments: object{
			"agentName": name, "prompt": agentTask, "description": "Run an agent",
		}}, err
	case skillStep:
		name, err := r.listedSkill(step)
		if files := captures(fmt.Sprintf(`<file>(.+/%s/SKILL\.md)</file>`, name), r.Text); len(files) > 0 {
			return read(files[0]), err
		}
		return call{}, cmp.Or(err, errUnsupported)
	}
	return call{}, errUnsupported
}
