//go:build integration

package hosttest

import (
	"encoding/json"
	"os/exec"
	"path/filepath"
	"strings"
)

type copilot struct{}

func (copilot) protocol() protocol { return chatAPI{} }

func (copilot) run(w *World, turn Turn, m *model) Output {
	w.t.Helper()
	c := turn.command(map[string]string{
		"COPILOT_OFFLINE":           "true",
		"COPILOT_ALLOW_ALL":         "true", // trusts the folder too
		"COPILOT_MODEL":             turn.modelName(),
		"COPILOT_PROVIDER_BASE_URL": m.url + "/v1",
		"COPILOT_PROVIDER_API_KEY":  "unused",
		"XDG_CACHE_HOME":            filepath.Join(w.Root, "cache"), // it unpacks itself there, which would swamp Home
	}, "copilot", "--allow-all-paths", "--no-color")
	if !strings.HasPrefix(turn.Prompt, "/") {
		c.Args = append(c.Args, "--prompt", turn.Prompt)
		return w.Exec(c)
	}
	// Commands expand only in an interactive session.
	c.Args = append(c.Args, "--interactive", turn.Prompt)
	return w.execWith(c, func(cmd *exec.Cmd, _ string) (Output, error) { return runOnTerminal(cmd, m.finished) })
}

func (c copilot) translate(step Step, r Request, _ []string) (call, error) {
	switch step.kind {
	case shellStep:
		return call{tool: "bash", arguments: object{"command": step.text, "description": "Run a command"}}, nil
	case writeStep:
		return call{tool: "create", arguments: object{"path": step.path, "file_text": step.text}}, nil
	case editStep:
		return call{tool: "edit", arguments: object{"path": step.path, "old_str": step.old, "new_str": step.text}}, nil
	case readStep:
		return call{tool: "view", arguments: object{"path": step.path}}, nil
	case patchStep:
		return call{tool: "apply_patch", freeform: step.text}, nil
	case mcpStep:
		return r.mcpCall(step, `.+-.+`)
	case agentStep:
		name, err := pick("agent", step.text, c.agents(r))
		return call{tool: "task", arguments: object{
			"agent_type": name, "prompt": agentTask, "name": "agent", "description": "Run an agent", "mode": "sync",
		}}, err
	case skillStep:
		name, err := r.listedSkill(step)
		return call{tool: "skill", arguments: object{"skill": name}}, err
	case hoverStep:
		return call{tool: "lsp", arguments: object{"operation": "hover", "file": step.path, "line": 1, "character": 1}}, nil
	}
	return call{}, errUnsupported
}

func (copilot) agents(r Request) []string {
	var task struct {
		Function struct {
			Parameters struct {
				Properties map[string]struct{ Enum []string }
			}
		}
	}
	if json.Unmarshal(r.definitions["task"], &task) != nil {
		return nil
	}
	return task.Function.Parameters.Properties["agent_type"].Enum
}
