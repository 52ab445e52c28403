package shellcmd

import (
	"strings"

	"mvdan.cc/sh/v3/syntax"

	"github.com/ccpkg/ccpkg/pkg/internal/vars"
)

// slotPrefix makes ${config.X} a variable that the shell parser accepts.
const slotPrefix = "CCPKG_SLOT__"

// word is a shell word with its quotes removed.
type word struct {
	text    string // variables read ${NAME}, and other expansions ${?}
	dynamic bool   // only a shell can give its value
	foreign bool   // it expands something other than a variable of ours
}

func readWord(source *syntax.Word) word {
	var w word
	var text strings.Builder
	w.read(&text, source.Parts, false)
	w.text = text.String()
	return w
}

func (w *word) read(text *strings.Builder, parts []syntax.WordPart, quoted bool) {
	for _, part := range parts {
		switch part := part.(type) {
		case *syntax.Lit:
			w.readLiteral(text, part.Value, quoted)
		case *syntax.DblQuoted:
			w.read(text, part.Parts, true)
		case *syntax.SglQuoted:
			if part.Dollar {
				w.addUnknown(text)
				continue
			}
			// Hosts substitute their variables even between single quotes, and authors rely on it.
			text.WriteString(vars.Expand(part.Value, func(ref vars.Ref) (string, bool) {
				if !isOurs(ref.Name) {
					w.dynamic = true
					return "", false
				}
				return w.variable(ref.Name), true
			}))
		case *syntax.ParamExp:
			if name, ok := plainVariable(part); ok {
				text.WriteString(w.variable(name))
			} else {
				w.addUnknown(text)
			}
		default:
			w.addUnknown(text)
		}
	}
}

func (w *word) readLiteral(text *strings.Builder, literal string, quoted bool) {
	for i := 0; i < len(literal); i++ {
		c := literal[i]
		switch {
		case c == '\\' && i+1 < len(literal) && (!quoted || strings.IndexByte("$`\"\\", literal[i+1]) >= 0):
			i++
			c = literal[i]
			w.dynamic = w.dynamic || c == '$' // it could pass for a reference
		case quoted:
		case c == '~' && text.Len() == 0:
			w.dynamic, w.foreign = true, true
		case literal != "[" && strings.IndexByte("*?[{", c) >= 0:
			w.addUnknown(text)
			continue
		}
		text.WriteByte(c)
	}
}

func (w *word) variable(name string) string {
	if vars.IsRoot(name) {
		return rootRef
	}
	w.dynamic = true
	w.foreign = w.foreign || !isOurs(name)
	return "${" + name + "}"
}

func (w *word) addUnknown(text *strings.Builder) {
	w.dynamic, w.foreign = true, true
	text.WriteString("${?}")
}

// plainVariable returns the name in $NAME or ${NAME}. A default after a variable of ours is ignored: it is always set.
func plainVariable(p *syntax.ParamExp) (string, bool) {
	if p.Param == nil || p.Excl || p.Length || p.Index != nil || p.Slice != nil || p.Repl != nil || p.Names != 0 {
		return "", false
	}
	name := p.Param.Value
	if p.Exp == nil {
		return name, true
	}
	return name, isOurs(name) && (p.Exp.Op == syntax.DefaultUnsetOrNull || p.Exp.Op == syntax.DefaultUnset)
}

// isOurs reports whether ccpkg supplies the variable.
func isOurs(name string) bool {
	return vars.IsRoot(name) || vars.IsProject(name) || strings.HasPrefix(name, slotPrefix)
}

// envName returns the environment variable that holds a variable of ours.
func (r *resolver) envName(name string) string {
	switch {
	case vars.IsRoot(name):
		return "CCPKG_ROOT"
	case r.forServer:
		return name
	}
	return strings.TrimPrefix(name, slotPrefix)
}

func quote(s string) string {
	const safe = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-./=+,:@"
	if strings.Trim(s, safe) == "" {
		return s
	}
	return "'" + strings.ReplaceAll(s, "'", `'\''`) + "'"
}
