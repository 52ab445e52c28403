package vars

import "strings"

// IsRoot reports whether name is a variable that holds the package's folder.
func IsRoot(name string) bool { return name == "CCPKG_ROOT" || name == "CLAUDE_PLUGIN_ROOT" }

// IsProject reports whether name is a variable that holds the project's folder.
func IsProject(name string) bool { return name == "CCPKG_PROJECT_DIR" || name == "CLAUDE_PROJECT_DIR" }

// Reserved reports whether name steers the system, a shell, an interpreter or ccpkg itself.
// A slot of such a name must not become a hook's environment variable.
func Reserved(name string) bool {
	name = strings.ToUpper(name) // Windows ignores case
	switch name {
	case "PATH", "HOME", "USER", "LOGNAME", "SHELL", "PWD", "OLDPWD", "TMPDIR", "TMP", "TEMP",
		"IFS", "ENV", "CDPATH", "PS4", "SHELLOPTS", "BASHOPTS", "PROMPT_COMMAND", "ZDOTDIR", "GCONV_PATH",
		"PATHEXT", "COMSPEC", "SYSTEMROOT", "WINDIR", "USERPROFILE", "APPDATA", "LOCALAPPDATA", "PSMODULEPATH",
		"NODE_OPTIONS", "NODE_PATH", "PYTHONPATH", "PYTHONHOME", "PYTHONSTARTUP", "RUBYOPT", "RUBYLIB",
		"PERL5OPT", "PERL5LIB", "PERLLIB", "CLASSPATH", "JAVA_TOOL_OPTIONS", "JDK_JAVA_OPTIONS",
		"GIT_SSH", "GIT_SSH_COMMAND", "GIT_EXEC_PATH", "DBUS_SESSION_BUS_ADDRESS":
		return true
	}
	for _, prefix := range [...]string{"CCPKG_", "LD_", "DYLD_", "BASH_", "XDG_", "GIT_CONFIG"} {
		if strings.HasPrefix(name, prefix) {
			return true
		}
	}
	return IsRoot(name) || IsProject(name)
}
