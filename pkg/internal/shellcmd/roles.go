package shellcmd

import (
	"path"
	"slices"
	"strings"
)

// role is what a word of a simple command is for.
type role int

const (
	roleArgument  role = iota // may name a file
	roleProgram               // is executed
	roleScript                // is run by an interpreter
	roleShellCode             // is the text after "sh -c"
	roleCode                  // is inline code for another interpreter
	roleText                  // is never a path: a builtin's name or a subcommand
)

// roles gives each word of a simple command its role.
func roles(words []string) []role {
	all := make([]role, len(words))
	for at := 0; at < len(words); {
		all[at] = roleProgram
		if isBuiltin(words[at]) {
			all[at] = roleText
		}
		name := programName(words[at])
		at++
		skipped, wraps := wrapped(name, words[at:])
		if !wraps {
			markScript(name, words[at:], all[at:])
			break
		}
		at += skipped
	}
	return all
}

// IsShellCode reports whether the last of words is the script of a shell, as after "sh -c".
func IsShellCode(words []string) bool { return roles(words)[len(words)-1] == roleShellCode }

// programName reduces /usr/bin/python3.12 and python.exe to python.
func programName(word string) string {
	if word == "." {
		return "source"
	}
	return strings.TrimRight(strings.TrimSuffix(path.Base(word), ".exe"), "0123456789.")
}

// wrapped reports whether the program runs another, and how many of args come before that one.
func wrapped(name string, args []string) (skipped int, ok bool) {
	switch name {
	case "env", "exec", "nohup", "nice", "timeout", "command":
	case "npx", "bunx", "uv":
		// These run a tool by name; it matters only if it is an interpreter.
		at := slices.IndexFunc(args, func(arg string) bool { return arg != "run" && !strings.HasPrefix(arg, "-") })
		return at, at >= 0 && !strings.Contains(args[at], "/") && isInterpreter(programName(args[at]))
	default:
		return 0, false
	}
	for i, arg := range args {
		isDuration := strings.Trim(arg, "0123456789.smh") == "" && strings.ContainsAny(arg, "0123456789")
		if !strings.HasPrefix(arg, "-") && !strings.Contains(arg, "=") && !isDuration {
			return i, name != "command" || i == 0 // "command -v" only looks
		}
	}
	return 0, false
}

// markScript finds the script or the inline code among an interpreter's arguments.
func markScript(name string, args []string, all []role) {
	if !isInterpreter(name) {
		return
	}
	hasSubcommands := name == "uv" || name == "deno" || name == "bun"
	next := roleScript
	for i := 0; i < len(args); i++ {
		switch arg := args[i]; {
		case takesValue(name, arg):
			i++
		case isShell(name) && isShortFlags(arg) && strings.Contains(arg, "c"):
			next = roleShellCode
		case !isShell(name) && isCodeFlag(arg):
			next = roleCode
		case strings.HasPrefix(arg, "-"):
		case hasSubcommands && arg == "run":
			all[i] = roleText
		case hasSubcommands && !strings.ContainsAny(arg, "./"):
			all[i] = roleText
			return
		default:
			all[i] = next
			return
		}
	}
}

func isShortFlags(arg string) bool { return len(arg) > 1 && arg[0] == '-' && arg[1] != '-' }

func takesValue(name, flag string) bool {
	if isShell(name) {
		return isShortFlags(flag) && strings.HasSuffix(flag, "o")
	}
	switch flag {
	case "-r", "--require", "--import", "--loader", "--env-file", "-W", "-X", "-ExecutionPolicy",
		"--with", "--python", "--directory", "--project", "--cwd", "--config":
		return true
	}
	return false
}

func isCodeFlag(flag string) bool {
	switch flag {
	case "-c", "-m", "-e", "-p", "-ne", "-pe", "--eval", "--print", "-Command":
		return true
	}
	return false
}

func isShell(name string) bool {
	return name == "sh" || name == "bash" || name == "zsh" || name == "dash" || name == "ksh"
}

func isInterpreter(name string) bool {
	switch name {
	case "source", "python", "py", "node", "nodejs", "deno", "bun", "tsx", "ts-node", "uv",
		"ruby", "perl", "php", "lua", "pwsh", "powershell":
		return true
	}
	return isShell(name)
}

// isBuiltin lists what only a shell can run, or runs differently from the program of that name.
func isBuiltin(word string) bool {
	switch word {
	case ".", ":", "[", "alias", "bg", "break", "builtin", "cd", "command", "continue", "echo", "eval", "exec",
		"exit", "export", "false", "fg", "getopts", "hash", "jobs", "kill", "local", "popd", "printf", "pushd", "pwd",
		"read", "readonly", "return", "set", "shift", "source", "test", "times", "trap", "true", "type", "ulimit",
		"umask", "unalias", "unset", "wait":
		return true
	}
	return false
}
