//go:build integration

package hosttest

import (
	"cmp"
	"fmt"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"
)

// A Host is one of the programs that ccpkg installs into, by the name that ccpkg has for it.
type Host string

// The hosts.
const (
	Claude   Host = "claude-code"
	Codex    Host = "codex-cli"
	Copilot  Host = "copilot-cli"
	Gemini   Host = "gemini-cli"
	OpenCode Host = "opencode"
	Qwen     Host = "qwen-code"
	VSCode   Host = "vscode" // as code-server in a browser, which is slow: tests have to ask for it
)

// EachHost runs test as a parallel subtest for each of the given hosts, or else for the terminal programs.
func EachHost(t *testing.T, test func(t *testing.T, host Host), hosts ...Host) {
	if len(hosts) == 0 {
		hosts = []Host{Claude, Codex, Copilot, Gemini, OpenCode, Qwen}
	}
	for _, host := range hosts {
		t.Run(string(host), func(t *testing.T) {
			t.Parallel()
			test(t, host)
		})
	}
}

// A driver knows how to run one host and how to call its tools.
type driver interface {
	protocol() protocol
	// run starts the host against the model and waits for it to end.
	run(w *World, turn Turn, m *model) Output
	// translate returns the next call of a step, given the results of the step's earlier calls.
	translate(step Step, r Request, earlier []string) (call, error)
}

func (h Host) driver() driver {
	return map[Host]driver{
		Claude: claude{}, Codex: codex{}, Copilot: copilot{}, Gemini: gemini{}, OpenCode: openCode{},
		Qwen: qwen{}, VSCode: vsCode{},
	}[h]
}

// A Turn is one prompt and what the model does about it. The zero value says hello and calls nothing.
type Turn struct {
	// Prompt is what the user types. "/pkg:command arguments" invokes a command on every host:
	// Codex gets it as "$pkg:command arguments", and Copilot runs on a terminal, with the screen in Stdout.
	Prompt string
	Script []Step

	// GPT gives Copilot and OpenCode a model for which they offer apply_patch instead of their write
	// and edit tools. Write and Edit steps then go as patches, as they always do for Codex.
	GPT bool

	// Reload runs Qwen Code on a terminal, and types /reload-plugins before the prompt.
	Reload bool

	Dir     string            // where the host starts; defaults to the project
	Env     map[string]string // laid over the World's and the driver's
	Timeout time.Duration     // as for a Command
}

func (t Turn) command(env map[string]string, args ...string) Command {
	return Command{Args: args, Dir: t.Dir, Env: overlay(env, t.Env), Timeout: t.Timeout}
}

func (t Turn) modelName() string {
	if t.GPT {
		return "gpt-5.4"
	}
	return "scripted"
}

// An Outcome is everything that was seen of a turn.
type Outcome struct {
	Output                // of the host
	Requests []Request    // all that the model received, in order, those of agents included
	Steps    []StepResult // one for each step of the script

	t testing.TB
}

// A StepResult is what became of a Step.
type StepResult struct {
	// Err says why the step has no result: the host offered no such tool or agent, or ended before
	// answering. A call that failed or that a hook blocked does have a result.
	Err           error
	Tool          string    // the host's name for the tool that was called
	Text          string    // the result, as the model received it
	AgentRequests []Request // what the agent of an Agent step was sent
}

// Drive runs a host for one turn. It fails the test only if the host cannot start or does not end.
// A step that cannot be taken is skipped, and the script goes on.
func (w *World) Drive(host Host, turn Turn) Outcome {
	w.t.Helper()
	d := host.driver()
	if d == nil {
		w.t.Fatalf("unknown host %q", host)
	}
	turn.Prompt = cmp.Or(turn.Prompt, "Hello.")
	script := slices.Clone(turn.Script)
	for i := range script {
		script[i].path = w.Path(script[i].path)
	}
	m := newModel(w.t, d, script)
	server := httptest.NewServer(m)
	defer server.Close()
	m.url = server.URL
	out := d.run(w, turn, m)

	m.mu.Lock()
	defer m.mu.Unlock()
	return Outcome{Output: out, Requests: m.requests, Steps: m.results, t: w.t}
}

// Result returns the result of the script's i-th step, and fails the test if it has none.
func (o Outcome) Result(i int) string {
	o.t.Helper()
	if err := o.Steps[i].Err; err != nil {
		o.t.Fatalf("step %d: %v\n%s", i, err, o)
	}
	return o.Steps[i].Text
}

// Count returns how often text occurs in the request that has it most often.
// Requests repeat the conversation, so 1 means that the model got the text, and only once.
func (o Outcome) Count(text string) int {
	most := 0
	for _, r := range o.Requests {
		most = max(most, strings.Count(r.Text, text))
	}
	return most
}

// String describes the turn for a failure message.
func (o Outcome) String() string {
	text := fmt.Sprintf("%d requests, %s", len(o.Requests), o.Output)
	for i, step := range o.Steps {
		if step.Err != nil {
			text += fmt.Sprintf("\nstep %d: %v", i, step.Err)
		} else {
			text += fmt.Sprintf("\nstep %d, %s: %s", i, step.Tool, tail(step.Text))
		}
	}
	return text
}
