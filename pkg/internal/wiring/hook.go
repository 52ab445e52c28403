package wiring

import (
	"encoding/json"
	"maps"

	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
)

// Occurrence is one firing of a host's event, in the canonical dialect.
type Occurrence struct {
	Session string
	Cwd     string
	Calls   []Call // one per file of a patch, and none if the host fired without cause
	// BothScopes reports that the host fires a package's user and project hooks alike, so one must stand down.
	BothScopes bool
	// Ending is set if the model or an agent is about to end its turn.
	Ending *Ending
	// Rewrite returns the input of the host's tool, given for each call a new input, or nil to keep it.
	Rewrite func(inputs []json.RawMessage) (json.RawMessage, error)
	// KeepsMembers reports that the tool keeps those members of its input that a new one leaves out.
	KeepsMembers bool
	// HeadlessFlags is set for a host that asks even if nobody can answer. With one of them it has no interface.
	HeadlessFlags []string
}

// Ending describes the end of a turn.
type Ending struct {
	Subagent bool
	Agent    string // the subagent's id, if the host gives one
	// First reports that the host knows that no hook has sent the model back in this turn.
	First bool
}

// Call is what one run of a hook is given.
type Call struct {
	Subject string // what a matcher is tested against: the tool's name, the session's source; may be empty
	Members map[string]json.RawMessage
}

// Stdin returns the call as one line of JSON.
func (c Call) Stdin() []byte { return append(jsonfile.Compact(c.Members), '\n') }

// Text returns a member that is a string, or else "".
func (c Call) Text(key string) string {
	var text string
	_ = json.Unmarshal(c.Members[key], &text)
	return text
}

// With returns a copy of the call in which a member has another value.
func (c Call) With(key string, value json.RawMessage) Call {
	c.Members = maps.Clone(c.Members)
	c.Members[key] = value
	return c
}

// NewCall returns the call that has these members.
func NewCall(members map[string]json.RawMessage) Call {
	call := Call{Members: members}
	keys := []string{"tool_name", "source", "trigger", "notification_type", "reason"}
	switch call.Text("hook_event_name") {
	case "Stop":
		return call
	case "SubagentStop":
		keys = []string{"agent_type"}
	}
	for _, key := range keys {
		if call.Subject = call.Text(key); call.Subject != "" {
			break
		}
	}
	return call
}

// Result is what a package's hooks decided about one occurrence.
type Result struct {
	Block   bool
	Reason  string // for the model, with Block
	Context string // for the model
	Message string // for the user

	// A host that cannot honour one of these gets the nearest answer that is no more lenient.
	Permission   string          // "allow" or "ask"
	UpdatedInput json.RawMessage // from Occurrence.Rewrite
	Stop         bool            // end the turn
	StopReason   string

	// Unattended reports that nobody is there to be asked.
	Unattended bool

	// Raw is the answer of a solo hook, which may be in the host's own dialect.
	Raw *Reply
}

// Reply is what the launcher answers the host.
type Reply struct {
	Stdout []byte
	Stderr []byte
	Exit   int
	// Deferred is context that the host cannot take now. The launcher adds it to the next post-tool-use result.
	Deferred string
}
