//go:build integration

package hosttest

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
)

// codexModel is a model that calls its tools directly; newer ones do so from JavaScript.
const codexModel = "gpt-5.5"

type codex struct{}

func (codex) protocol() protocol { return responsesAPI{} }

func (c codex) run(w *World, turn Turn, m *model) Output {
	w.t.Helper()
	args := []string{"codex", "exec", "--model", codexModel, "--color", "never", "--skip-git-repo-check",
		"--dangerously-bypass-approvals-and-sandbox", "--dangerously-bypass-hook-trust"}
	for _, setting := range []string{
		`model_provider="scripted"`,
		fmt.Sprintf(`model_providers.scripted={name="scripted",wire_api="responses",base_url="%s/v1"}`, m.url),
		"model_catalog_json=" + toJSON(c.writeCatalog(w)),
		fmt.Sprintf(`projects={%s={trust_level="trusted"}}`, toJSON(w.projectRoot(turn))),
		"mcp_optional_startup_grace_ms=0", // wait for every server
		"features.omit_skill_descriptions=false",
		"analytics.enabled=false",
	} {
		args = append(args, "--config", setting)
	}
	prompt := turn.Prompt
	if command, ok := strings.CutPrefix(prompt, "/"); ok {
		prompt = "$" + command
	}
	return w.Exec(turn.command(nil, append(args, "--", prompt)...))
}

// writeCatalog saves Codex's own description of the model with tool search turned off, so that one
// request offers apply_patch, the MCP tools and the agents. It returns the file's path.
func (codex) writeCatalog(w *World) string {
	w.t.Helper()
	var catalog struct {
		Models []object `json:"models"`
	}
	// A separate home keeps the test's own configuration out of this.
	list := w.Exec(Command{
		Args: []string{"codex", "debug", "models", "--bundled"},
		Dir:  w.Root, Env: map[string]string{"CODEX_HOME": w.Env["XDG_RUNTIME_DIR"]},
	})
	err := json.Unmarshal([]byte(list.Stdout), &catalog)
	catalog.Models = slices.DeleteFunc(catalog.Models, func(model object) bool { return model["slug"] != codexModel })
	if err != nil || len(catalog.Models) != 1 {
		w.t.Fatalf("Codex does not list the model %s: %s", codexModel, list)
	}
	catalog.Models[0]["supports_search_tool"] = false
	path := filepath.Join(w.Root, "codex-models.json")
	w.WriteFile(path, toJSON(catalog))
	return path
}

func (c codex) translate(step Step, r Request, earlier []string) (call, error) {
	switch step.kind {
	case shellStep:
		return c.shell(step.text), nil
	case readStep:
		return c.shell("cat '" + strings.ReplaceAll(step.path, "'", `'\''`) + "'"), nil
	case patchStep:
		return call{tool: "apply_patch", freeform: step.text}, nil
	case mcpStep:
		return r.mcpCall(step, `mcp__.+`)
	case agentStep:
		if len(earlier) > 0 {
			return c.awaitAgent(earlier[0])
		}
		const spawn = "multi_agent_v1.spawn_agent"
		name, err := pick("agent", step.text, captures(`(?m)^(\S+): \{$`, allText(r.definitions[spawn])))
		return call{tool: spawn, arguments: object{"agent_type": name, "message": agentTask}, prelude: true}, err
	}
	return call{}, errUnsupported
}

// shell avoids a login shell, which would replace the World's PATH.
func (codex) shell(command string) call {
	return call{tool: "exec_command", arguments: object{"cmd": command, "login": false, "yield_time_ms": 30_000}}
}

func (codex) awaitAgent(spawned string) (call, error) {
	var agent struct {
		ID string `json:"agent_id"`
	}
	if json.Unmarshal([]byte(spawned), &agent) != nil {
		return call{}, fmt.Errorf("the agent did not start: %s", spawned)
	}
	return call{tool: "multi_agent_v1.wait_agent", arguments: object{
		"targets": []string{agent.ID}, "timeout_ms": defaultTimeout.Milliseconds(),
	}}, nil
}
