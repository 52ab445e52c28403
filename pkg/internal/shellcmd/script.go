package shellcmd

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"mvdan.cc/sh/v3/syntax"

	"github.com/ccpkg/ccpkg/pkg/internal/limits"
	"github.com/ccpkg/ccpkg/pkg/internal/vars"
)

// maxCommand bounds the recursion of the shell parser.
const maxCommand = 32 << 10

// maxShells bounds "sh -c" inside "sh -c", whose quoting grows severalfold at each level.
const maxShells = 3

var errSlotAsCode = errors.New(
	"a config value would be evaluated as shell code, or not be filled in, at this place; " +
		"read it from its environment variable in a script")

// Resolve finds the package's paths in a shell command. A literal relative word resolves in the package if it
// names a file there, or a folder that is run or written with a slash. The target of an output redirect never does.
func Resolve(command string, pkg fs.FS) (Command, error) {
	r := resolver{pkg: pkg}
	var err error
	if r.Script, r.Argv, err = r.resolve(command); err != nil {
		return Command{}, err
	}
	return r.Command, nil
}

func (r *resolver) resolve(command string) (script string, argv []string, err error) {
	switch {
	case len(command) > maxCommand:
		return "", nil, fmt.Errorf("the command exceeds the limit of %d KiB; move it to a script", maxCommand>>10)
	case bracketDepth(command) > limits.Nesting:
		return "", nil, fmt.Errorf("brackets nest deeper than the limit of %d levels; move the command to a script",
			limits.Nesting)
	case strings.ContainsRune(command, 0):
		return "", nil, errors.New("the command holds a NUL character; remove it")
	}
	command = vars.Expand(command, func(ref vars.Ref) (string, bool) {
		return "${" + slotPrefix + ref.Name + "}", ref.Config
	})
	script, argv, err = r.rewrite(command, 0)
	// What is left of the stand-ins was escaped or in a comment.
	return vars.Expand(script, func(ref vars.Ref) (string, bool) {
		slot, isStandIn := strings.CutPrefix(ref.Name, slotPrefix)
		return vars.ConfigPrefix + slot + "}", isStandIn
	}), argv, err
}

func bracketDepth(command string) (deepest int) {
	depth := 0
	for _, c := range []byte(command) {
		switch c {
		case '(', '{':
			depth++
		case ')', '}':
			depth = max(depth-1, 0)
		}
		deepest = max(deepest, depth)
	}
	return deepest
}

// edit replaces a range of the source, so that all else stays exactly as the author wrote it.
type edit struct {
	start, end int
	text       string
}

// rewriter turns one piece of shell source into its resolved form.
type rewriter struct {
	*resolver
	source   string
	depth    int
	edits    []edit
	replaced map[syntax.Node]bool
	argv     []string // of the first simple command, if it needs no shell
	calls    int
	err      error
}

func (r *resolver) rewrite(source string, depth int) (script string, argv []string, err error) {
	file, err := syntax.NewParser().Parse(strings.NewReader(source), "")
	if err != nil {
		return "", nil, fmt.Errorf("not valid shell syntax (%w); correct the command", err)
	}
	if len(file.Stmts) == 0 {
		return "", nil, errors.New("the command is empty; name a script or a program")
	}
	w := rewriter{resolver: r, source: source, depth: depth, replaced: map[syntax.Node]bool{}}
	w.walk(file, false)
	if w.err != nil {
		return "", nil, w.err
	}
	if !isSimple(file) {
		w.argv = nil
	}
	return w.apply(), w.argv, nil
}

func isSimple(file *syntax.File) bool {
	stmt := file.Stmts[0]
	call, ok := stmt.Cmd.(*syntax.CallExpr)
	return ok && len(file.Stmts) == 1 && len(call.Assigns)+len(stmt.Redirs) == 0 && !stmt.Negated && !stmt.Background
}

// walk visits the nodes under root. Quoted says whether an expansion there is safe from word splitting.
func (w *rewriter) walk(root syntax.Node, quoted bool) {
	syntax.Walk(root, func(node syntax.Node) bool {
		if node == nil || w.replaced[node] {
			return false
		}
		switch node := node.(type) {
		case *syntax.DblQuoted:
			for _, part := range node.Parts {
				w.walk(part, true)
			}
			return false
		case *syntax.Stmt:
			if quoted { // a command substitution starts afresh
				w.walk(node, false)
				return false
			}
		case *syntax.CallExpr:
			w.call(node)
		case *syntax.Redirect:
			w.redirect(node)
		case *syntax.ParamExp:
			return !w.variable(node, quoted)
		case *syntax.SglQuoted:
			w.singleQuoted(node)
		case *syntax.ArithmExp, *syntax.ArithmCmd, *syntax.LetClause, *syntax.CStyleLoop:
			w.refuseSlots(node)
		}
		return true
	})
}

func (w *rewriter) call(call *syntax.CallExpr) {
	words, argv := make([]word, len(call.Args)), make([]string, len(call.Args))
	for i, arg := range call.Args {
		words[i] = readWord(arg)
		argv[i] = words[i].text
	}
	if len(argv) == 0 {
		return
	}
	direct := !isBuiltin(argv[0])
	for i, role := range roles(argv) {
		direct = direct && !words[i].dynamic
		if argv[0] == "echo" || argv[0] == "printf" {
			break // their words are messages
		}
		if role == roleShellCode {
			argv[i] = w.shellCode(call.Args[i], words[i])
			direct = direct && !strings.Contains(argv[i], "${")
		} else if resolved, ok := w.path(call.Args[i], words[i], role); ok {
			argv[i] = resolved
			direct = direct && !strings.Contains(words[i].text, "$")
		}
	}
	if w.calls++; w.calls == 1 && direct {
		w.argv = argv
	}
	switch argv[0] {
	case "cd", "pushd":
		w.moved = len(argv) != 2 || argv[1] != rootRef
	case "eval", "trap":
		w.refuseSlots(call)
	}
}

// path rewrites a word that is a relative path of the package, and returns its form for Argv.
func (w *rewriter) path(node *syntax.Word, word word, role role) (string, bool) {
	flag, file, ok := w.locate(word.text, role)
	if !ok || word.dynamic {
		return "", false
	}
	w.replace(node, quote(flag)+`"$CCPKG_ROOT"/`+quote(file))
	return flag + rootRef + "/" + file, true
}

// shellCode rewrites the text after "sh -c", so that the inner shell reads our variables from the environment too.
func (w *rewriter) shellCode(node *syntax.Word, code word) string {
	if !code.foreign && w.depth < maxShells {
		moved := w.moved
		script, _, err := w.rewrite(code.text, w.depth+1)
		w.moved = moved
		if err == nil {
			w.replace(node, quote(script))
			return script
		}
	}
	w.refuseSlots(node)
	return code.text
}

func (w *rewriter) redirect(node *syntax.Redirect) {
	switch {
	case node.Op == syntax.RdrIn:
		word := readWord(node.Word)
		w.path(node.Word, word, roleArgument)
	case node.Hdoc != nil:
		for _, part := range node.Hdoc.Parts {
			if literal, ok := part.(*syntax.Lit); ok {
				w.refuseSlots(literal)
			}
		}
		w.walk(node.Hdoc, true)
		w.replaced[node.Hdoc] = true
	}
}

// variable quotes a variable of ours, and reports whether node was one.
func (w *rewriter) variable(node *syntax.ParamExp, quoted bool) bool {
	name, ok := plainVariable(node)
	switch {
	case !ok || !isOurs(name):
		return false
	case quoted && w.forServer:
		w.replace(node, "${"+w.envName(name)+"-}") // the same to a shell, but no reference to the launcher
	case quoted:
		w.replace(node, "${"+w.envName(name)+"}")
	default:
		w.replace(node, `"$`+w.envName(name)+`"`)
	}
	return true
}

func (w *rewriter) singleQuoted(node *syntax.SglQuoted) {
	reopen := "'"
	if node.Dollar {
		reopen = "$'"
	}
	w.replace(node, vars.Expand(w.text(node), func(ref vars.Ref) (string, bool) {
		return `'"$` + w.envName(ref.Name) + `"` + reopen, isOurs(ref.Name)
	}))
}

func (w *rewriter) refuseSlots(node syntax.Node) {
	if strings.Contains(w.text(node), slotPrefix) {
		w.err = errSlotAsCode
	}
}

func (w *rewriter) span(node syntax.Node) (start, end int) {
	end = min(int(node.End().Offset()), len(w.source))
	return min(int(node.Pos().Offset()), end), end
}

func (w *rewriter) text(node syntax.Node) string {
	start, end := w.span(node)
	return w.source[start:end]
}

func (w *rewriter) replace(node syntax.Node, text string) {
	start, end := w.span(node)
	w.edits = append(w.edits, edit{start, end, text})
	w.replaced[node] = true
}

func (w *rewriter) apply() string {
	slices.SortFunc(w.edits, func(a, b edit) int { return cmp.Compare(a.start, b.start) })
	var out strings.Builder
	done := 0
	for _, e := range w.edits {
		if e.start >= done {
			out.WriteString(w.source[done:e.start] + e.text)
			done = e.end
		}
	}
	return out.String() + w.source[done:]
}
