package hosts

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
)

// rewrite turns the inputs that hooks gave for the payload's calls into the input of the host's tool.
func (p *payload) rewrite(dialect hookDialect, inputs []json.RawMessage) (json.RawMessage, error) {
	updated := make([]object, len(inputs))
	for i, input := range inputs {
		if input != nil && json.Unmarshal(input, &updated[i]) != nil {
			return nil, errors.New("its updatedInput is not a JSON object")
		}
	}
	if p.fixedInput {
		return nil, fmt.Errorf("it cannot be worked into this call. Make it again as: %s", jsonfile.Compact(inputs))
	}
	if len(parsePatch(p.patch)) > 0 {
		return p.rewritePatch(updated)
	}
	if !p.keepsMembers(dialect) {
		return inputs[0], nil
	}
	// The host's tool has members that a portable hook knows nothing of, such as a working folder.
	input := p.child("tool_input")
	maps.Copy(input, updated[0])
	for native, canonical := range p.inputNames {
		if value, ok := input[canonical]; ok {
			delete(input, canonical)
			input[native] = value
		}
	}
	if dialect.restore != nil {
		dialect.restore(p, input)
	}
	return jsonfile.Compact(input), nil
}

// keepsMembers is true of a built-in tool, except on the host in whose dialect hooks are written.
func (p *payload) keepsMembers(dialect hookDialect) bool {
	tool := p.text("tool_name")
	builtin := tool == "Bash" || p.patch != "" || slices.Contains(slices.Collect(maps.Values(p.toolNames)), tool)
	return builtin && !dialect.original
}

// rewritePatch puts the new patch where the tool's input had the old one.
func (p *payload) rewritePatch(updated []object) (json.RawMessage, error) {
	changes := parsePatch(p.patch)
	for i := range changes {
		changes[i].path = p.absolute(changes[i].path)
	}
	patch, err := replaceChanges(p.patch, changes, updated)
	if err != nil {
		return nil, err
	}
	input := p.child("tool_input")
	for key := range input {
		if input.text(key) == p.patch {
			input.set(key, patch)
			return jsonfile.Compact(input), nil
		}
	}
	return jsonfile.Compact(patch), nil
}
