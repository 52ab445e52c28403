package manifest_test

import (
	"bytes"
	"encoding/json"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// fullManifest uses every field.
const fullManifest = `{"$schema": "x", "spec_version": "2026-02-22", "name": "demo", "version": "1.0.0",
"description": "d",
"author": {"name": "n", "url": "https://example.com", "email": "a@example.com"}, "license": "MIT",
"repository": "https://example.com/r", "homepage": "https://example.com", "scope": "any", "checksum": ` + sum + `,
"components": {"skills": ["s", {"url": "https://example.com/s", "checksum": ` + sum + `, "cache_ttl": 1,
  "hosts": ["opencode"]}],
  "agents": [{"path": "a", "hosts": ["opencode"]}], "commands": ["c.md"],
  "hooks": "h.json", "mcp": "m.json", "lsp": "l.json",
  "instructions": {"base": "i.md", "hosts": {"opencode": "i.md"}}},
"config": {"A": {"type": "enum", "description": "d", "values": ["a"], "required": true},
  "B": {"type": "number", "description": "d", "default": 1},
  "C": {"type": "secret", "description": "d", "default": ""}},
"compatibility": {"opencode": ">=1"},
"targets": {"opencode": {"instructions_file": "A.md", "hook_events": {"error": "E"}, "mcp_env_prefix": "P_"}}}`

const oddValues = `[null, true, 0, -1, 1.5, [], ["a"], [1], {}, {"name": "n"}, {"path": "s"},
{"base": "i.md"}, {"skills": []}, {"hooks": "h.json"},
"", " ", "a", "A", "a--b", "a-", "test", "user", "enum", "secret", "boolean", "path", "1A", "A=", "MIT", "*", "é",
"2026-02-14", "2026-13-01", "26-02-14", "1.0", "v1.0.0", "01.0.0", "1.0.0-", "1.0.0+",
"1.0.0-01", "1.0.0-a..b", "1.0.0-a-b+c-d.01",
"https://example.com/x", "http://example.com", "https://", "example.com", "https://example.com/a b",
"urn:a:b", "a@example.com", "A <a@example.com>",
` + sum + `, "sha256:AB", "./i.md", "s/", ".", "./", "../i.md", "a/../i.md", "/i.md",
"~/i.md", "C:/i.md", "a\\b.md", "a\tb", "A.TXT", ".git/a.md", "a.json"]`

// generateManifest changes, removes or adds a value or two in fullManifest.
func generateManifest(random *rand.Rand) []byte {
	var root any
	_ = json.Unmarshal([]byte(fullManifest), &root)
	for range 1 + random.IntN(2) {
		var values []any
		_ = json.Unmarshal([]byte(oddValues), &values)
		for _, length := range []int{64, 65, 512, 513, 1025} {
			values = append(values, strings.Repeat("a", length))
		}
		edits := possibleEdits(root, values[random.IntN(len(values))])
		edits[random.IntN(len(edits))]()
	}
	data, _ := json.Marshal(root)
	return data
}

func possibleEdits(node, value any) (edits []func()) {
	switch node := node.(type) {
	case map[string]any:
		edits = append(edits, func() { node["extra"] = value })
		for _, key := range slices.Sorted(maps.Keys(node)) {
			edits = append(edits, func() { node[key] = value }, func() { node[key] = value }, func() { delete(node, key) })
			edits = append(edits, possibleEdits(node[key], value)...)
		}
	case []any:
		for i, item := range node {
			edits = append(edits, func() { node[i] = value })
			edits = append(edits, possibleEdits(item, value)...)
		}
	}
	return edits
}

func compileSchema(t *testing.T, source []byte) *jsonschema.Schema {
	t.Helper()
	doc, err := jsonschema.UnmarshalJSON(bytes.NewReader(source))
	if err != nil {
		t.Fatal(err)
	}
	compiler := jsonschema.NewCompiler()
	compiler.AssertFormat()
	if err := compiler.AddResource("schema.json", doc); err != nil {
		t.Fatal(err)
	}
	return compiler.MustCompile("schema.json")
}

// isBeyondASchema picks the findings that need other files, other fields or a grammar.
func isBeyondASchema(f manifest.Finding) bool {
	switch f.Code {
	case "missing-file", "duplicate-component", "invalid-license", "invalid-range":
		return true
	}
	return f.File != manifest.FileName || strings.Contains(f.Message, "not among the slot's values")
}

func TestSchemaAgreesWithLoad(t *testing.T) {
	const rounds = 1500
	schema, random := compileSchema(t, manifest.Schema()), rand.New(rand.NewPCG(1, 2))
	accepted := 0
	for range rounds {
		data := generateManifest(random)
		doc, _ := jsonschema.UnmarshalJSON(bytes.NewReader(data))
		refusal := schema.Validate(doc)
		_, findings := manifest.Load(files{
			"manifest.json": string(data), "s/SKILL.md": named("s"), "a/AGENT.md": named("a"), "c.md": named("c"), "i.md": "",
			"h.json": "{}", "m.json": `{"mcpServers": {}}`, "l.json": `{"lspServers": {}}`,
		}.fs())
		if refusal != nil && findings.Err() == nil {
			t.Errorf("only the schema refuses: %v", refusal)
		}
		if err := slices.DeleteFunc(findings, isBeyondASchema).Err(); refusal == nil && err != nil {
			t.Errorf("only Load refuses: %v", err)
		}
		if refusal == nil {
			accepted++
		}
	}
	if accepted < rounds/10 || accepted > rounds*9/10 {
		t.Errorf("%d of %d manifests are valid, which compares too little", accepted, rounds)
	}
}
