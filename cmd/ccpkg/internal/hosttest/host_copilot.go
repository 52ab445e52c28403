//go:build integration

package hosttest

import (
	"encoding/json"
	"fmt"
	"io"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"time"

	"github.com/creack/pty"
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

// runOnTerminal runs Copilot's interface, and leaves it once the model has finished or the command is refused.
func runOnTerminal(cmd *exec.Cmd, finished <-chan struct{}) (Output, error) {
	terminal, err := pty.StartWithSize(cmd, &pty.Winsize{Rows: 50, Cols: 200})
	if err != nil {
		return Output{}, err
	}
	defer terminal.Close()
	var shown screen
	go func() { _, _ = io.Copy(&shown, terminal) }() // ends with an error when the terminal closes
	exited := make(chan int, 1)
	go func() { exited <- wait(cmd) }()

	// Keys that arrive together count as pasted text, and a busy interface drops some,
	// so they are typed one at a time, over and over. The first clears the line.
	keys := []string{"\x15", "/exit", "\r"}
	leaving := false
	for typed := 0; ; {
		select {
		case code := <-exited:
			return Output{Exit: code, Stdout: shown.text()}, nil
		case <-finished:
			leaving, finished = true, nil
		case <-time.After(400 * time.Millisecond):
			if leaving = leaving || strings.Contains(shown.text(), "Unknown command"); leaving {
				fmt.Fprint(terminal, keys[typed%len(keys)])
				typed++
			}
		}
	}
}

// A screen collects what is written to a terminal.
type screen struct {
	mu  sync.Mutex
	raw strings.Builder
}

func (s *screen) Write(p []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.raw.Write(p)
}

// text returns all output so far without its control sequences.
func (s *screen) text() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return regexp.MustCompile(`\x1b(\[[^@-~]*[@-~]|\].*?(\a|\x1b\\))`).ReplaceAllString(s.raw.String(), "")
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
