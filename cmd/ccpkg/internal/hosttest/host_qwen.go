//go:build integration

package hosttest

import (
	"cmp"
	"os/exec"
	"path/filepath"
	"strings"
)

type qwen struct{}

func (qwen) protocol() protocol { return chatAPI{} }

func (qwen) run(w *World, turn Turn, m *model) Output {
	w.t.Helper()
	// The system's settings leave the user's file alone.
	settings := filepath.Join(w.Root, "qwen-system.json")
	w.WriteFile(settings, toJSON(object{
		// Qwen Code takes a shell's output as soon as it learns of the exit. When the helper that keeps the
		// machine awake exits at the same moment, that is before the output has been read.
		"general": object{"enableAutoUpdate": false, "preventSystemSleep": false},
		"privacy": object{"usageStatisticsEnabled": false},
		"tools":   object{"toolSearch": object{"enabled": false}}, // or MCP tools are not on offer until searched for
		"memory":  object{"enableManagedAutoMemory": false},
		"model":   object{"generationConfig": object{"contextWindowSize": contextWindow}},
	}))
	c := turn.command(map[string]string{
		"OPENAI_BASE_URL":                m.url + "/v1",
		"OPENAI_API_KEY":                 "unused",
		"QWEN_CODE_SYSTEM_SETTINGS_PATH": settings,
	}, "qwen", "--auth-type=openai", "--model=scripted", "--approval-mode=yolo", "--experimental-lsp")
	if !turn.Reload {
		c.Args = append(c.Args, "--prompt="+turn.Prompt)
		return w.Exec(c)
	}
	return w.execWith(c, func(cmd *exec.Cmd, _ string) (Output, error) {
		return runOnTerminal(cmd, m.finished,
			keystroke{"Type your message", "/reload-plugins"}, keystroke{"/reload-plugins", "\r"},
			keystroke{"Reloaded extensions", turn.Prompt}, keystroke{turn.Prompt, "\r"})
	})
}

func (qwen) translate(step Step, r Request, earlier []string) (call, error) {
	switch step.kind {
	case editStep:
		if len(earlier) == 0 {
			return call{tool: "read_file", arguments: object{"file_path": step.path}, prelude: true}, nil
		}
		return call{tool: "edit", arguments: object{
			"file_path": step.path, "old_string": step.old, "new_string": step.text,
		}}, nil
	case agentStep:
		listed := cmp.Or(allText(r.definitions["agent"]), r.Text)
		name, err := pick("agent", step.text, captures(`(?m)^- \*\*(\S+)\*\*: `, listed))
		return call{tool: "agent", arguments: object{
			"subagent_type": name, "prompt": agentTask, "description": "Run an agent", "run_in_background": false,
		}}, err
	case skillStep:
		r.Text = strings.NewReplacer("<name>\n", "<name>", "\n</name>", "</name>").Replace(r.Text)
		name, err := r.listedSkill(step)
		return call{tool: "skill", arguments: object{"skill": name}}, err
	case hoverStep:
		return openCode{}.translate(step, r, earlier)
	}
	return gemini{}.translate(step, r, earlier)
}
