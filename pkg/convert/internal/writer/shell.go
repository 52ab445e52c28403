package writer

import (
	"cmp"
	"embed"
	"io/fs"
	"path"
	"slices"
	"strings"

	"mvdan.cc/sh/v3/syntax"

	"github.com/ccpkg/ccpkg/pkg/convert/internal/plugin"
	"github.com/ccpkg/ccpkg/pkg/internal/mcpb"
	"github.com/ccpkg/ccpkg/pkg/internal/shellcmd"
	"github.com/ccpkg/ccpkg/pkg/internal/vars"
)

// shellWords quotes words for a shell. Only the variables that a host fills into them stay active.
func shellWords(words ...string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		const plain = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-./"
		if word != "" && strings.Trim(word, plain) == "" {
			quoted[i] = word
			continue
		}
		word = mcpb.Replace(word, func(name string) (string, bool) {
			active := vars.IsRoot(name) || vars.IsProject(name) || name == "CLAUDE_PLUGIN_DATA" ||
				strings.HasPrefix(name, "user_config.") || strings.HasPrefix(name, "config.")
			return "\x00{" + name + "}", active
		})
		escaper := strings.NewReplacer(`\`, `\\`, `"`, `\"`, "$", `\$`, "`", "\\`", "\x00", "$")
		quoted[i] = `"` + escaper.Replace(word) + `"`
	}
	return strings.Join(quoted, " ")
}

// opaque keeps a package from taking a word for the path of its own file, unless it is the script that runs.
// That one must be shown to the user.
func opaque(command string, args []string, pkg fs.FS) (string, []string) {
	argv := append([]string{command}, args...)
	scripts := shellcmd.ResolveArgv(argv, embed.FS{}).Missing
	for i, word := range shellcmd.ResolveArgv(argv, pkg).Argv {
		isScript := i > 0 && (slices.Contains(scripts, path.Clean(argv[i])) || shellcmd.IsShellCode(argv[:i+1]))
		if word != argv[i] && !isScript && !strings.Contains(argv[i], "${") {
			argv[i] = plugin.Nothing + argv[i]
		}
	}
	return argv[0], argv[1:]
}

// anchorArgv ties to the server's working folder each relative path that a package would claim for itself.
func anchorArgv(argv []string, cwd string, pkg fs.FS) (changed bool) {
	const root = "${CCPKG_ROOT}"
	base := cmp.Or(strings.TrimSuffix(cwd, "/"), "${CLAUDE_PROJECT_DIR}")
	refs := vars.Find(base)
	if base == "." || len(refs) == 1 && vars.IsRoot(refs[0].Name) && strings.HasSuffix(base, "}") {
		return false
	}
	resolved := shellcmd.ResolveArgv(argv, pkg)
	for i, word := range argv {
		switch {
		case shellcmd.IsShellCode(argv[:i+1]):
			argv[i] = pinToWorkingFolder(word, pkg)
			changed = changed || argv[i] != word
		case strings.Contains(word, "${") || i == 0 && !strings.Contains(word, "/"):
		case resolved.Argv[i] != word:
			argv[i], changed = strings.Replace(resolved.Argv[i], root, base, 1), true
		case slices.Contains(resolved.Missing, path.Clean(word)):
			argv[i], changed = base+"/"+path.Clean(word), true
		}
	}
	return changed
}

// pinToWorkingFolder keeps a hook's relative paths meaning the user's files. Left alone, those that the package
// also has would resolve there, and a script that it lacks would be an error.
func pinToWorkingFolder(command string, pkg fs.FS) string {
	resolved, err := shellcmd.Resolve(command, pkg)
	if err != nil {
		return command // the validator says why
	}
	// The parser rejects ${config.X}; a name of the same length keeps its offsets true.
	parsable := strings.ReplaceAll(command, vars.ConfigPrefix, "${config_")
	file, err := syntax.NewParser().Parse(strings.NewReader(parsable), "")
	if err != nil {
		return command
	}
	p := pinner{pkg: pkg, missing: resolved.Missing}
	syntax.Walk(file, p.visit)
	slices.SortFunc(p.edits, func(a, b pin) int { return b.start - a.start })
	for _, edit := range p.edits {
		command = command[:edit.start] + edit.text + command[edit.end:]
	}
	return command
}

type pin struct {
	start, end int
	text       string
}

type pinner struct {
	pkg     fs.FS
	missing []string
	moved   bool // after a cd, relative paths keep their meaning by themselves
	edits   []pin
}

func (p *pinner) visit(node syntax.Node) bool {
	switch node := node.(type) {
	case *syntax.Redirect:
		if node.Op == syntax.RdrIn {
			p.pin(node.Word)
		}
	case *syntax.CallExpr:
		if len(node.Args) == 0 || node.Args[0].Lit() == "echo" || node.Args[0].Lit() == "printf" {
			break
		}
		argv := make([]string, len(node.Args))
		for i, word := range node.Args {
			if argv[i] = word.Lit(); shellcmd.IsShellCode(argv[:i+1]) {
				p.pinShellCode(word)
			} else {
				p.pin(word)
			}
		}
		p.moved = p.moved || node.Args[0].Lit() == "cd"
	}
	return true
}

func (p *pinner) pin(word *syntax.Word) {
	text, ok := literal(word)
	flag := ""
	if name, value, found := strings.Cut(text, "="); found && strings.HasPrefix(name, "-") {
		flag, text = name+"=", value
	}
	name := path.Clean(text)
	if !ok || p.moved || name == "." {
		return
	}
	info, err := fs.Stat(p.pkg, name)
	missing := slices.Contains(p.missing, name)
	switch {
	case strings.Contains(text, "/") && (err == nil || missing):
		p.replace(word, flag+`"$PWD"/`+shellWords(strings.TrimPrefix(text, "./")))
	case missing || err == nil && !info.IsDir():
		// A bare word may be a pattern or a program on PATH, so its value must stay the same.
		p.replace(word, flag+"${PWD:+"+shellWords(text)+"}")
	}
}

func (p *pinner) pinShellCode(word *syntax.Word) {
	if code, ok := literal(word); ok && !p.moved {
		if pinned := pinToWorkingFolder(code, p.pkg); pinned != code {
			p.replace(word, "'"+strings.ReplaceAll(pinned, "'", `'\''`)+"'")
		}
	}
}

func (p *pinner) replace(word *syntax.Word, text string) {
	p.edits = append(p.edits, pin{int(word.Pos().Offset()), int(word.End().Offset()), text})
}

// literal returns the value of a word that has no expansion or escape.
func literal(word *syntax.Word) (string, bool) {
	var text strings.Builder
	plain := true
	syntax.Walk(word, func(node syntax.Node) bool {
		switch node := node.(type) {
		case nil, *syntax.Word, *syntax.DblQuoted:
		case *syntax.Lit:
			plain = plain && !strings.Contains(node.Value, `\`)
			text.WriteString(node.Value)
		case *syntax.SglQuoted:
			plain = plain && !node.Dollar && !strings.Contains(node.Value, "${config_")
			text.WriteString(node.Value)
		default:
			plain = false
		}
		return plain
	})
	return text.String(), plain
}
