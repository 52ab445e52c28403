//go:build integration

package hosttest

import "strings"

type stepKind string

const (
	shellStep stepKind = "shell"
	writeStep stepKind = "write"
	editStep  stepKind = "edit"
	readStep  stepKind = "read"
	patchStep stepKind = "patch"
	mcpStep   stepKind = "mcp"
	agentStep stepKind = "agent"
	skillStep stepKind = "skill"
	hoverStep stepKind = "hover"
	errorStep stepKind = "model error"
)

// AgentReply is what the model answers when it plays an agent, and so part of an Agent step's result.
const AgentReply = "The agent has finished."

// agentTask is the prompt that an agent is given.
const agentTask = "Do what you are made for."

// A Step is one thing that the model does, in whichever tool the host has for it.
type Step struct {
	kind      stepKind
	path      string
	text      string // a command, content, a patch or part of a name
	old       string
	arguments map[string]any
	full      bool // the model reports a full context window
}

// Shell runs a command in the host's start folder.
func Shell(command string) Step { return Step{kind: shellStep, text: command} }

// Write creates a file. As a patch (see Turn.GPT), the content always ends in a newline.
func Write(path, content string) Step { return Step{kind: writeStep, path: path, text: content} }

// Edit replaces the one occurrence of old, which must be whole lines to work as a patch too.
// Claude Code wants a file read before it is edited, so its hooks see a Read first.
func Edit(path, old, replacement string) Step {
	return Step{kind: editStep, path: path, old: old, text: replacement}
}

// Read reads a file. Codex has no tool for that, and runs cat.
func Read(path string) Step { return Step{kind: readStep, path: path} }

// Patch calls apply_patch with the given text, from "*** Begin Patch" to "*** End Patch".
// Codex has that tool always, Copilot and OpenCode with Turn.GPT, the others never.
func Patch(patch string) Step { return Step{kind: patchStep, text: patch} }

// MCP calls the one MCP tool whose name, as the host spells it, contains namePart. Any run of
// punctuation matches any other, so "server-tool" fits every host. The arguments may be nil.
func MCP(namePart string, arguments map[string]any) Step {
	if arguments == nil {
		arguments = object{}
	}
	return Step{kind: mcpStep, text: namePart, arguments: arguments}
}

// Agent invokes the one agent whose name contains namePart, matched as for MCP, and waits for it.
// The agent answers AgentReply at once; what it was sent is in the step's AgentRequests.
func Agent(namePart string) Step { return Step{kind: agentStep, text: namePart} }

// Skill loads the one skill whose name contains namePart, matched as for MCP.
// Codex has no tool for that: mention "$pkg:skill" in the prompt.
func Skill(namePart string) Step { return Step{kind: skillStep, text: namePart} }

// FillContext makes a call for which the model reports a full context window. A host that then compacts
// the conversation drops the call's result, so it comes last in a script.
func FillContext() Step { return Step{kind: shellStep, text: "true", full: true} }

// Hover asks the file's language server about its first character. Codex and Gemini CLI have no LSP.
func Hover(path string) Step { return Step{kind: hoverStep, path: path} }

// ModelError answers this and every later request with HTTP 400, so it comes last in a script.
func ModelError() Step { return Step{kind: errorStep} }

// asPatch turns a write or an edit into the patch that does the same. Other steps stay as they are.
func (s Step) asPatch() Step {
	var hunk string
	switch s.kind {
	case writeStep:
		hunk = "*** Add File: " + s.path + "\n" + prefixLines("+", s.text)
	case editStep:
		hunk = "*** Update File: " + s.path + "\n@@\n" + prefixLines("-", s.old) + prefixLines("+", s.text)
	default:
		return s
	}
	return Patch("*** Begin Patch\n" + hunk + "*** End Patch\n")
}

func prefixLines(prefix, text string) string {
	var b strings.Builder
	for line := range strings.Lines(text) {
		b.WriteString(prefix + strings.TrimSuffix(line, "\n") + "\n")
	}
	return b.String()
}
