package shellcmd

import (
	"io/fs"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/vars"
)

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
