//go:build integration

package hosttest

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

type claude struct{}

func (claude) protocol() protocol { return messagesAPI{} }

func (claude) run(w *World, turn Turn, m *model) Output {
	w.t.Helper()
	state := filepath.Join(cmp.Or(w.getenv(turn, "CLAUDE_CONFIG_DIR"), w.Home), ".claude.json")
	defer w.lendSetting(state, true, "projects", w.projectRoot(turn), "hasTrustDialogAccepted")()

	// No flag approves all MCP tools, so the host asks over its streams.
	c := turn.command(map[string]string{
		"ANTHROPIC_BASE_URL":                       m.url,
		"ANTHROPIC_API_KEY":                        "unused",
		"CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC": "1",
		"CLAUDE_CODE_TMPDIR":                       w.Env["TMPDIR"],
		"ENABLE_TOOL_SEARCH":                       "false",
	}, "claude", "--print", "--verbose", "--input-format=stream-json", "--output-format=stream-json",
		"--permission-mode=manual", "--permission-prompt-tool=stdio")
	c.Stdin = toJSON(object{"type": "user", "message": object{"role": "user", "content": turn.Prompt}})
	return w.execWith(c, runApproving)
}

func runApproving(cmd *exec.Cmd, prompt string) (Output, error) {
	stdin, err := cmd.StdinPipe()
	if err != nil {
		return Output{}, err
	}
	var stderr strings.Builder
	stdout := &approver{host: stdin}
	cmd.Stdout, cmd.Stderr = stdout, &stderr
	if err := cmd.Start(); err != nil {
		return Output{}, err
	}
	fmt.Fprintln(stdin, prompt)
	code := wait(cmd)
	return Output{code, string(stdout.seen), stderr.String()}, nil
}

// An approver reads Claude Code's events, allows each tool call, and hangs up when the turn is over.
type approver struct {
	host    io.WriteCloser
	seen    []byte
	handled int
}

func (a *approver) Write(p []byte) (int, error) {
	a.seen = append(a.seen, p...)
	for {
		line, _, complete := bytes.Cut(a.seen[a.handled:], []byte("\n"))
		if !complete {
			return len(p), nil
		}
		a.handled += len(line) + 1
		a.handle(line)
	}
}

func (a *approver) handle(line []byte) {
	var event struct {
		Type      string
		RequestID string `json:"request_id"`
		Request   struct {
			Subtype string
			Input   json.RawMessage
		}
	}
	if json.Unmarshal(line, &event) != nil {
		return
	}
	switch {
	case event.Type == "result":
		a.host.Close()
	case event.Request.Subtype == "can_use_tool":
		fmt.Fprintln(a.host, toJSON(object{"type": "control_response", "response": object{
			"subtype": "success", "request_id": event.RequestID,
			"response": object{"behavior": "allow", "updatedInput": event.Request.Input},
		}}))
	}
}

func (c claude) translate(step Step, r Request, earlier []string) (call, error) {
	switch step.kind {
	case shellStep:
		return call{tool: "Bash", arguments: object{"command": step.text}}, nil
	case writeStep:
		return call{tool: "Write", arguments: object{"file_path": step.path, "content": step.text}}, nil
	case readStep, editStep:
		if step.kind == editStep && len(earlier) > 0 {
			return call{tool: "Edit", arguments: object{
				"file_path": step.path, "old_string": step.old, "new_string": step.text,
			}}, nil
		}
		return call{tool: "Read", arguments: object{"file_path": step.path}, prelude: step.kind == editStep}, nil
	case mcpStep:
		const waitTool, maxWaits = "WaitForMcpServers", 10 // on offer while a server is starting
		if r.offers(waitTool) && len(earlier) < maxWaits {
			return call{tool: waitTool, arguments: object{}, prelude: true}, nil
		}
		return r.mcpCall(step, `mcp__.+`)
	case agentStep:
		name, err := pick("agent", step.text, c.agents(r))
		return call{tool: "Agent", arguments: object{
			"subagent_type": name, "prompt": agentTask, "description": "Run an agent", "run_in_background": false,
		}}, err
	case skillStep:
		isAgent := func(name string) bool { return slices.Contains(c.agents(r), name) }
		name, err := pick("skill", step.text, slices.DeleteFunc(captures(`(?m)^- (\S+): `, r.Text), isAgent))
		return call{tool: "Skill", arguments: object{"skill": name}}, err
	case hoverStep:
		return call{tool: "LSP", arguments: object{
			"operation": "hover", "filePath": step.path, "line": 1, "character": 1,
		}}, nil
	}
	return call{}, errUnsupported
}

// agents reads the list of agents. Skills are listed alike, but without their tools.
func (claude) agents(r Request) []string {
	return captures(`(?m)^- (\S+): .*(?:\n[^-\n].*)*\(Tools: .*\)$`, r.Text)
}
