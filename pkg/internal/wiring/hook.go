package wiring

import "encoding/json"

// Occurrence is one firing of a host's event, in the canonical dialect.
type Occurrence struct {
	Session string
	Cwd     string
	Calls   []Call // one per file of a patch, and none if the host fired without cause
	// BothScopes reports that the host fires a package's user and project hooks alike, so one must stand down.
	BothScopes bool
}

// Call is what one run of a hook is given.
type Call struct {
	Subject string // what a matcher is tested against: the tool's name, the session's source; may be empty
	Stdin   []byte
}

// Result is what a package's hooks decided about one occurrence.
type Result struct {
	Block   bool
	Reason  string // for the model, with Block
	Context string // for the model
	Message string // for the user

	// Only some hosts can honour the rest.
	Permission   string // "allow" or "ask"
	UpdatedInput json.RawMessage
	Stop         bool // end the turn
	StopReason   string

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
