//go:build integration

package hosttest

import (
	"cmp"
	"path/filepath"
)

// geminiCompleteTool is what an agent of Gemini CLI has to call; plain text does not end it.
const geminiCompleteTool = "complete_task"

type gemini struct{}

func (gemini) protocol() protocol { return geminiAPI{} }

func (gemini) run(w *World, turn Turn, m *model) Output {
	w.t.Helper()
	settings := filepath.Join(cmp.Or(w.getenv(turn, "GEMINI_CLI_HOME"), w.Home), ".gemini", "settings.json")
	defer w.lendSetting(settings, "gemini-api-key", "security", "auth", "selectedType")()
	defer w.lendSetting(settings, false, "privacy", "usageStatisticsEnabled")()

	// Naming a model spares the request that would choose one.
	return w.Exec(turn.command(map[string]string{
		"GOOGLE_GEMINI_BASE_URL":     m.url,
		"GEMINI_API_KEY":             "unused",
		"GEMINI_CLI_TRUST_WORKSPACE": "true",
		"GEMINI_CLI_NO_RELAUNCH":     "true",
	}, "gemini", "--model=gemini-2.5-flash", "--approval-mode=yolo", "--prompt="+turn.Prompt))
}

func (gemini) translate(step Step, r Request, _ []string) (call, error) {
	switch step.kind {
	case shellStep:
		return call{tool: "run_shell_command", arguments: object{"command": step.text}}, nil
	case writeStep:
		return call{tool: "write_file", arguments: object{"file_path": step.path, "content": step.text}}, nil
	case editStep:
		return call{tool: "replace", arguments: object{
			"file_path": step.path, "old_string": step.old, "new_string": step.text, "instruction": "Replace the text.",
		}}, nil
	case readStep:
		return call{tool: "read_file", arguments: object{"file_path": step.path}}, nil
	case mcpStep:
		return r.mcpCall(step, `mcp_.+`)
	case skillStep:
		name, err := r.listedSkill(step)
		return call{tool: "activate_skill", arguments: object{"name": name}}, err
	case agentStep:
		name, err := pick("agent", step.text, captures(`(?m)^- (\S+) -> `, r.Text))
		return call{tool: "invoke_agent", arguments: object{"agent_name": name, "prompt": agentTask}}, err
	}
	return call{}, errUnsupported
}
