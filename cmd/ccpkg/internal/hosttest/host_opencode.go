//go:build integration

package hosttest

import (
	"slices"
	"strings"
)

type openCode struct{}

func (openCode) protocol() protocol { return chatAPI{} }

func (openCode) run(w *World, turn Turn, m *model) Output {
	w.t.Helper()
	config := object{
		"model": "scripted/" + turn.modelName(),
		"provider": object{"scripted": object{
			"npm":     "@ai-sdk/openai-compatible",
			"options": object{"baseURL": m.url + "/v1", "apiKey": "unused"},
			"models":  object{turn.modelName(): object{"limit": object{"context": contextWindow, "output": 8000}}},
		}},
	}
	c := turn.command(map[string]string{
		"OPENCODE_CONFIG_CONTENT":        toJSON(config),
		"OPENCODE_DISABLE_AUTOUPDATE":    "1",
		"OPENCODE_DISABLE_MODELS_FETCH":  "1",
		"OPENCODE_DISABLE_LSP_DOWNLOAD":  "1",
		"OPENCODE_EXPERIMENTAL_LSP_TOOL": "1",
		"npm_config_offline":             "true", // plugins wait for an npm install, which has to fail at once
	}, "opencode", "run", "--auto", "--title=test")
	c.Stdin = turn.Prompt
	if command, ok := strings.CutPrefix(turn.Prompt, "/"); ok {
		name, arguments, _ := strings.Cut(command, " ")
		c.Args, c.Stdin = append(c.Args, "--command="+name), arguments
	}
	return w.Exec(c)
}

func (openCode) translate(step Step, r Request, _ []string) (call, error) {
	switch step.kind {
	case shellStep:
		return call{tool: "bash", arguments: object{"command": step.text}}, nil
	case writeStep:
		return call{tool: "write", arguments: object{"filePath": step.path, "content": step.text}}, nil
	case editStep:
		return call{tool: "edit", arguments: object{
			"filePath": step.path, "oldString": step.old, "newString": step.text,
		}}, nil
	case readStep:
		return call{tool: "read", arguments: object{"filePath": step.path}}, nil
	case patchStep:
		return call{tool: "apply_patch", arguments: object{"patchText": step.text}}, nil
	case mcpStep:
		r.Tools = slices.DeleteFunc(slices.Clone(r.Tools), func(name string) bool { return name == "apply_patch" })
		return r.mcpCall(step, `.+_.+`)
	case agentStep:
		name, err := pick("agent", step.text, captures(`(?m)^- (\S+): `, allText(r.definitions["task"])))
		return call{tool: "task", arguments: object{
			"subagent_type": name, "prompt": agentTask, "description": "Run an agent",
		}}, err
	case skillStep:
		name, err := r.listedSkill(step)
		return call{tool: "skill", arguments: object{"name": name}}, err
	case hoverStep:
		return call{tool: "lsp", arguments: object{
			"operation": "hover", "filePath": step.path, "line": 1, "character": 1,
		}}, nil
	}
	return call{}, errUnsupported
}
