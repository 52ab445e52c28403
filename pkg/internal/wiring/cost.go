package wiring

// Cost is what a package adds to every request of one host.
type Cost struct {
	Tokens int `json:"tokens"` // an estimate, without the tools of MCP servers
	// The rest is its part of a list of skills that has a budget, measured as the host measures it.
	Skills       int `json:"skills,omitempty"`
	Names        int `json:"names,omitempty"` // the size of the entries without their descriptions
	Descriptions int `json:"descriptions,omitempty"`
}

// Overflow says that a host has more skills than it shows to the model.
type Overflow struct {
	Message string
	Largest string // the package that takes most
	Setting string // what raises the limit
}
