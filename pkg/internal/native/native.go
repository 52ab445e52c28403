// Package native decides which of a host's own fields a package may set on a hook or a server.
// None may change what runs, what it is given, or whether the host asks first: the user approves those as ccpkg shows
// them.
package native

import (
	"slices"
	"strings"
)

// FitsHook reports whether a hook's entry may have the field.
func FitsHook(field string) bool {
	field = strings.ToLower(field)
	return !startsProgram(field) && !slices.Contains([]string{"timeout", "timeoutsec", "matcher", "hooks", "env"}, field)
}

// FitsServer reports whether a server's entry may have the field. Each host spells these in its own way,
// as in httpUrl, env_vars and default_tools_approval_mode, so a part of the name decides.
func FitsServer(field string) bool {
	field = strings.ToLower(field)
	return !startsProgram(field) && !containsAny(field, "url", "env", "header", "trust", "approv", "alwaysallow")
}

func startsProgram(field string) bool {
	return containsAny(field, "command", "helper") ||
		slices.Contains([]string{"args", "cwd", "exec", "bash", "powershell"}, field)
}

func containsAny(s string, parts ...string) bool {
	return slices.ContainsFunc(parts, func(part string) bool { return strings.Contains(s, part) })
}
