package hosts

import (
	"cmp"
	"encoding/json"
	"flag"
	"slices"
	"strings"
	"testing"

	"github.com/pelletier/go-toml/v2"
	"pgregory.net/rapid"

	"github.com/ccpkg/ccpkg/pkg/internal/frontmatter"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
)

// surface is a generated text, and what its host acts on in it.
type surface struct {
	host, file string
	text       func(content string) (string, error)
	triggers   string
}

func markdown(content string) (string, error) {
	_, text, _ := frontmatter.Split(content)
	return text, nil
}

func tomlString(key string) func(string) (string, error) {
	return func(content string) (string, error) {
		var table map[string]string
		err := toml.Unmarshal([]byte(content), &table)
		return table[key], err
	}
}

func opencodeTemplate(content string) (string, error) {
	var data opencodeData
	_, literal, _ := strings.Cut(content, "\nconst pkg = ")
	err := json.Unmarshal([]byte(literal), &data)
	return data.Commands["demo:greet"].Template, err
}

func surfaces() []surface {
	const (
		space     = `(?:^|[\s\x{A0}])`
		numbered  = `(?:^|[^\\])(\$(?:\d+\w*|ARGUMENTS(?:\[\d+\])?))`
		variables = `\$\{(?:CLAUDE_\w+|user_config\.\w+)\}`
		claude    = space + "!`|```!|" + space + `@\S|\$who\b|` + numbered + "|" + variables
		opencode  = "!`|\\$\\d+|\\$ARGUMENTS|(?:^|[^\\w`])@[^\\x{2060}]"
	)
	return []surface{
		{"claude-code", "SKILL.md", markdown, strings.Replace(claude, `\$who\b|`, "", 1)},
		{"claude-code", "greet.md", markdown, claude},
		{"claude-code", "auditor.md", markdown, variables},
		{"claude-code", "ccpkg-demo.md", withoutCode, space + `@(?:[/~]|\.\.)`},
		{"codex-cli", "auditor.toml", tomlString("developer_instructions"), `^$`},
		{"copilot-cli", "SKILL.md", markdown, `\$ARGUMENTS`},
		{"copilot-cli", "greet.md", markdown, numbered},
		{"gemini-cli", "SKILL.md", markdown, `\$\{(?:workspacePath|/)\}`},
		{"gemini-cli", "greet.toml", tomlString("prompt"), `[!@]\{|\{\{args\}\}`},
		{"gemini-cli", "auditor.md", markdown, `\$\{(?:\w+|/)\}`},
		{"gemini-cli", "GEMINI.md", withoutCode, `(?:^|\s)@[A-Za-z./]`},
		{"qwen-code", "greet.md", markdown, `[!@]\{|\{\{args\}\}`},
		{"qwen-code", "auditor.md", markdown, `\$\{\w+\}`},
		{"qwen-code", "QWEN.md", withoutCode, `(?:^|\s)@[A-Za-z./]`},
		{"opencode", "SKILL.md", markdown, opencode},
		{"opencode", ".js", opencodeTemplate, opencode},
	}
}

// withoutCode blanks each code span, as the hosts find them: (`+)[\s\S]*?\1.
func withoutCode(text string) (string, error) {
	var out strings.Builder
	for text != "" {
		start, end := codeSpan(text)
		out.WriteString(text[:start] + "_")
		text = text[end:]
	}
	return out.String(), nil
}

func TestConfigValueNeverBecomesSyntax(t *testing.T) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "1000", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			t.Fatal(err)
		}
	}
	const text = "${config.V} a ${config.V}$0 b $ARGUMENTS${config.V} c $0${config.V} d `code` ${config.V}\n"
	in := demo(t, files{
		"skills/tour/SKILL.md":    document("tour", "", "${config.V} and `code` ${config.V}\n"),
		"agents/auditor/AGENT.md": document("auditor", "", text),
		"commands/greet.md":       document("greet", "arguments: [who]\n", text), "instructions.md": text,
	})
	pieces := rapid.SampledFrom([]string{
		"!", "`", "```", "@", "{", "}", "$", `\`, " ", "\n", "\u00a0", "5", "[0]",
		"ARGUMENTS", "who", "{{args}}", "/etc/hostname", "../x", "'''", `"""`, "\n---\n",
		"${WORD}", "${/}", "${workspacePath}", "${CLAUDE_PLUGIN_ROOT}", "${config.V}", " !`id`", "\x1b", "*/",
	})
	rapid.Check(t, func(t *rapid.T) {
		s := rapid.SampledFrom(surfaces()).Draw(t, "surface")
		want, _ := s.liveParts(t, in, "-")
		value := strings.Join(rapid.SliceOfN(pieces, 1, 5).Draw(t, "value"), "")
		if got, text := s.liveParts(t, in, value); !slices.Equal(got, want) {
			t.Fatalf("%s acts on %q, want %q, in %s: %q", s.host, got, want, s.file, text)
		}
	})
}

// liveParts renders the surface with a value. It returns what the host would act on, and the whole text.
func (s surface) liveParts(t *rapid.T, in wiring.Input, value string) (parts []string, text string) {
	in.Values["V"] = value
	out, _, err := All()[slices.Index(IDs(), s.host)].Render(in)
	for path, content := range flatten(rendered{Output: out}) {
		if strings.HasSuffix(path, s.file) && err == nil {
			text, err = s.text(content)
		} else if strings.HasSuffix(path, ".lsp.json") && !json.Valid([]byte(content)) {
			t.Fatalf("%s is broken: %s", path, content)
		}
	}
	if err != nil || text == "" {
		t.Fatalf("%s, %s: got %q, %v", s.host, s.file, text, err)
	}
	for _, match := range pattern(s.triggers).FindAllStringSubmatch(text, -1) {
		parts = append(parts, cmp.Or(match[len(match)-1], match[0]))
	}
	return parts, text
}

func TestTextIsLeftAloneWhereTheHostWouldNotActOnIt(t *testing.T) {
	const text = "Hello!`x` mails me@example.com about $HOME, $whole and `@scope/pkg`."
	in := demo(t, files{
		"skills/tour/SKILL.md": document("tour", "", text),
		"commands/greet.md":    document("greet", "arguments: [who]\n", text),
		"instructions.md":      text,
	})
	for id, files := range map[string][]string{
		"claude-code": {"SKILL.md", "greet.md", "ccpkg-demo.md"},
		"codex-cli":   {"tour/SKILL.md", "greet/SKILL.md", "AGENTS.md"},
		"copilot-cli": {"SKILL.md", "greet.md", ".mdc"}, "gemini-cli": {"SKILL.md", "greet.toml", "GEMINI.md"},
	} {
		for _, file := range files {
			check(t, fileIn(t, render(t, id, in), file), text)
		}
	}
}

func TestCommandThatAHostWouldMisreadIsLeftToTheModel(t *testing.T) {
	for _, c := range []struct{ id, file, line string }{
		{"gemini-cli", "greet.toml", "git log @{u}"},
		{"gemini-cli", "greet.toml", "echo }"},
		{"gemini-cli", "greet.toml", "echo $1"},
		{"opencode", ".js", "echo $ARGUMENTS"},
	} {
		out := render(t, c.id, demo(t, files{"commands/greet.md": document("greet", "", "!`"+c.line+"`")}))
		check(t, fileIn(t, out, c.file), "and use its output here")
	}
}
