//go:build integration

package hosttest

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"
	"testing"
)

// object is a JSON object that is only written, or whose shape belongs to someone else.
type object = map[string]any

// A protocol is one model API's wire format.
type protocol interface {
	// serves reports whether a URL path is the one that generates answers.
	serves(path string) bool
	// parse fills in the tools and tool results of r from its Body.
	parse(r *Request) error
	// stream writes a reply as server-sent events.
	stream(w io.Writer, r reply)
}

// A call is a use of one of the host's tools.
type call struct {
	tool      string
	arguments object
	freeform  string // the input of a tool that takes text instead of arguments
	prelude   bool   // it prepares the step, which goes on afterwards
}

// A reply is a call or, if there is none, text.
type reply struct {
	id   string
	call *call
	text string
	full bool
}

// contextWindow is the size of the largest window that a host assumes, in tokens.
const contextWindow = 1_000_000

// promptTokens is what the reply says that its request has used.
func (r reply) promptTokens() int {
	if r.full {
		return contextWindow - 1000
	}
	return 10
}

var (
	errNotReached  = errors.New("the host ended before this step had a result")
	errUnsupported = errors.New("the host has no tool for this step")
	errScripted    = errors.New("scripted model error")
)

// A model plays a script, one tool call for each request.
type model struct {
	t        testing.TB
	driver   driver
	script   []Step
	url      string
	finished chan struct{} // closed once the script is over
	finish   func()

	mu       sync.Mutex
	requests []Request
	results  []StepResult
	position int      // of the current step
	earlier  []string // results of its preludes
	pending  reply    // the call whose result is awaited
}

func newModel(t testing.TB, d driver, script []Step) *model {
	m := &model{t: t, driver: d, script: script, finished: make(chan struct{})}
	m.finish = sync.OnceFunc(func() { close(m.finished) })
	for range script {
		m.results = append(m.results, StepResult{Err: errNotReached})
	}
	return m
}

func (m *model) ServeHTTP(w http.ResponseWriter, req *http.Request) {
	wire := m.driver.protocol()
	body, err := io.ReadAll(req.Body)
	if err != nil || req.Method != http.MethodPost || !wire.serves(req.URL.Path) {
		http.NotFound(w, req)
		return
	}
	r := Request{Body: body, Text: allText(body), definitions: map[string]json.RawMessage{}, results: map[string]string{}}
	if err := wire.parse(&r); err != nil {
		m.t.Errorf("the model cannot read a request to %s: %v", req.URL.Path, err)
		refuse(w, err)
		return
	}
	answer, err := m.answer(r)
	if err != nil {
		refuse(w, err)
		return
	}
	w.Header().Set("Content-Type", "text/event-stream")
	wire.stream(w, answer)
}

func (m *model) answer(r Request) (reply, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.requests = append(m.requests, r)
	id := fmt.Sprintf("call_%04d", len(m.requests))

	if m.isAgents(r) {
		result := &m.results[m.position]
		result.AgentRequests = append(result.AgentRequests, r)
		return agentAnswer(id, r), nil
	}
	result, answered := r.results[m.pending.id]
	if len(r.Tools) == 0 || m.pending.call != nil && !answered {
		return reply{id: id, text: "Nothing to add."}, nil // a title, a summary or the like
	}
	if answered {
		m.record(result)
	}
	return m.advance(id, r)
}

// isAgents reports whether r comes from the agent of the current step. An agent starts a
// conversation of its own, so it has the task but none of the script's results.
func (m *model) isAgents(r Request) bool {
	return m.pending.call != nil && m.script[m.position].kind == agentStep &&
		(len(r.results) == 0 || r.offers(geminiCompleteTool)) && strings.Contains(r.Text, agentTask)
}

func agentAnswer(id string, r Request) reply {
	if r.offers(geminiCompleteTool) {
		return reply{id: id, call: &call{tool: geminiCompleteTool, arguments: object{"result": AgentReply}}}
	}
	return reply{id: id, text: AgentReply}
}

// record notes the result of the pending call.
func (m *model) record(text string) {
	if m.pending.call.prelude {
		m.earlier = append(m.earlier, text)
	} else {
		result := &m.results[m.position]
		result.Err, result.Tool, result.Text = nil, m.pending.call.tool, text
		m.nextStep()
	}
	m.pending = reply{}
}

func (m *model) nextStep() {
	m.position++
	m.earlier = nil
}

// advance makes the next call that the host has a tool for, or ends the turn.
func (m *model) advance(id string, r Request) (reply, error) {
	for ; m.position < len(m.script); m.nextStep() {
		step := m.script[m.position]
		if step.kind == errorStep {
			m.results[m.position].Err = nil
			m.finish()
			return reply{}, errScripted
		}
		if r.offers("apply_patch") {
			step = step.asPatch()
		}
		next, err := m.driver.translate(step, r, m.earlier)
		if err == nil && !r.offers(next.tool) {
			err = fmt.Errorf("the host does not offer %s, only %q", next.tool, r.Tools)
		}
		if err == nil {
			m.pending = reply{id: id, call: &next, full: step.full}
			return m.pending, nil
		}
		m.results[m.position].Err = fmt.Errorf("%s: %w", step.kind, err)
	}
	m.finish()
	return reply{id: id, text: "The script is over."}, nil
}

// refuse sends an error in a shape that the clients of all four protocols read.
func refuse(w http.ResponseWriter, cause error) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(http.StatusBadRequest)
	fmt.Fprint(w, toJSON(object{
		"type": "error", "error": object{"type": "invalid_request_error", "message": cause.Error()},
	}))
}

// sendEvent writes a server-sent event that is named after its type, which it adds to the data.
func sendEvent(w io.Writer, kind string, data object) {
	data["type"] = kind
	fmt.Fprintf(w, "event: %s\n", kind)
	sendData(w, toJSON(data))
}

func sendData(w io.Writer, data string) {
	fmt.Fprintf(w, "data: %s\n\n", data)
}

func toJSON(value any) string {
	data, err := json.Marshal(value)
	if err != nil {
		panic(err) // only a test's own MCP arguments can cause this
	}
	return string(data)
}
