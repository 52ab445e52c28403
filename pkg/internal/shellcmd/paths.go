// Package shellcmd works out where the paths in a command point, and rewrites those of the package
// so that the command runs from any folder.
package shellcmd

import (
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/vars"
)

// Command is a command with its paths resolved.
type Command struct {
	// Argv is set if the command needs no shell. Package paths in it start with "${CCPKG_ROOT}/".
	Argv []string
	// Script is the command for a shell. It reads the package's folder and config values from the environment.
	Script string
	// Env holds the variables that a server's "sh -c" script needs, each as a ${config.X} template.
	Env      map[string]string
	Files    []string // package files that it names
	Programs []string // those of Files that it executes directly
	Missing  []string // scripts that it names and the package lacks
	Outside  []string // scripts that it names outside the package
	// SlotInCode is set if a config value lands in inline code, as after "node -e", where no quoting can protect it.
	SlotInCode bool
}

const rootRef = "${CCPKG_ROOT}"

// resolver gathers what the words of one command name.
type resolver struct {
	Command
	pkg       fs.FS
	forServer bool // the launcher will expand ${…} in the result, and sets no variable for a slot
	moved     bool // a cd has passed, so relative paths mean another folder
}

// locate records what word names. If it holds a relative path of the package, that path is
// returned, with the "--flag=" before it.
func (r *resolver) locate(word string, role role) (flag, file string, ok bool) {
	isCode := role == roleCode || role == roleShellCode
	if isCode && (strings.Contains(word, vars.ConfigPrefix) || strings.Contains(word, slotPrefix)) {
		r.SlotInCode = true
	}
	if isCode || role == roleText {
		return "", "", false
	}
	if name, _, found := strings.Cut(word, "="); found && strings.HasPrefix(word, "-") {
		flag, word = name+"=", word[len(name)+1:]
	}
	written := word
	word, rooted := strings.CutPrefix(word, rootRef+"/")
	file = path.Clean(word)
	runs := role == roleProgram || role == roleScript
	switch {
	case isOutside(file, rooted):
		if runs && (!strings.HasPrefix(file, "$") || isScriptName(file) || strings.HasPrefix(file, "${HOME}")) &&
			!isSystemProgram(file) {
			add(&r.Outside, written)
		}
	case file == "." || strings.Contains(file, "${") || r.moved && !rooted:
	case r.record(file, role, rooted || strings.Contains(word, "/")):
		if strings.HasSuffix(word, "/") {
			file += "/"
		}
		return flag, file, !rooted
	case rooted && (runs || isScriptName(file)), runs && r.isOwnScript(word, role):
		add(&r.Missing, file)
	}
	return "", "", false
}

// record notes file, and reports whether the package has it in a form that fits role.
func (r *resolver) record(file string, role role, hasSlash bool) bool {
	info, err := fs.Stat(r.pkg, file)
	if err != nil {
		return false
	}
	if info.IsDir() {
		return role == roleScript || role == roleArgument && hasSlash
	}
	add(&r.Files, file)
	if role == roleProgram {
		add(&r.Programs, file)
	}
	return true
}

// isOwnScript tells a script that the package should have from a program on PATH, and from
// a tool of the user's project such as ./gradlew.
func (r *resolver) isOwnScript(word string, role role) bool {
	top, _, nested := strings.Cut(path.Clean(word), "/")
	switch {
	case strings.ContainsAny(word, ":@") || top == "node_modules" && !r.has(top):
		return false
	case role == roleProgram && !strings.Contains(word, "/"):
		return isScriptName(word) && path.Ext(word) != ".cmd" && path.Ext(word) != ".bat"
	}
	return isScriptName(word) || nested && (top == "scripts" || top == "hooks" || r.has(top))
}

func (r *resolver) has(file string) bool {
	_, err := fs.Stat(r.pkg, file)
	return err == nil
}

func isOutside(file string, rooted bool) bool {
	if file == ".." || strings.HasPrefix(file, "../") {
		return true
	}
	hasDrive := len(file) > 2 && file[1] == ':' && (file[2] == '/' || file[2] == '\\')
	return !rooted &&
		(hasDrive || hasAnyPrefix(file, "/", "~", "${HOME}/", "${CCPKG_PROJECT_DIR}/", "${CLAUDE_PROJECT_DIR}/"))
}

func isSystemProgram(file string) bool {
	return !isScriptName(file) &&
		hasAnyPrefix(file, "/bin/", "/sbin/", "/usr/", "/opt/homebrew/bin/", "/snap/bin/", "/dev/")
}

func isScriptName(file string) bool {
	switch strings.ToLower(path.Ext(file)) {
	case ".sh", ".bash", ".zsh", ".py", ".js", ".mjs", ".cjs", ".ts", ".mts", ".rb", ".pl", ".php", ".lua", ".ps1", ".cmd",
		".bat":
		return true
	}
	return false
}

func hasAnyPrefix(s string, prefixes ...string) bool {
	return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(s, prefix) })
}

func add(list *[]string, item string) {
	if !slices.Contains(*list, item) {
		*list = append(*list, item)
	}
}

// ResolveArgv resolves the paths in a server's command and arguments. References other than the package's root
// stay as they are, except in the script after "sh -c", which reads config values from Env.
func ResolveArgv(argv []string, pkg fs.FS) Command {
	r := resolver{pkg: pkg, forServer: true}
	words := make([]string, len(argv))
	for i, arg := range argv {
		words[i] = vars.Expand(arg, func(ref vars.Ref) (string, bool) {
			return rootRef, !ref.Config && vars.IsRoot(ref.Name)
		})
	}
	for i, role := range roles(words) {
		if role == roleShellCode {
			words[i] = r.serverScript(words[i])
		} else if flag, file, ok := r.locate(words[i], role); ok {
			words[i] = flag + rootRef + "/" + file
		}
	}
	r.Argv = words
	return r.Command
}

// serverScript rewrites a script so that the launcher has no value to paste into it. If it cannot, the script stays.
func (r *resolver) serverScript(code string) string {
	script, _, err := r.resolve(code)
	if err != nil {
		script = code
	}
	r.SlotInCode = r.SlotInCode || strings.Contains(script, vars.ConfigPrefix)
	for _, ref := range vars.All(code) {
		if ref.Config && err == nil {
			if r.Env == nil {
				r.Env = map[string]string{}
			}
			r.Env[slotPrefix+ref.Name] = vars.ConfigPrefix + ref.Name + "}"
		}
	}
	return script
}
