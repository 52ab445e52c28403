package wiring

// Script translates between the hook contract and a script that was written for one host's own hooks.
type Script struct {
	// Input returns the script's standard input, and adds that host's variables to env.
	// blocks is how often the package has sent the model back in this turn.
	Input func(call Call, blocks int, env map[string]string) []byte
	// Answer restates the script's output and exit status as the contract has them.
	Answer func(call Call, stdout []byte, exit int) ([]byte, int)
}
