package mcpb

import (
	"cmp"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// Server returns how to start the bundle, once it is extracted at dir, on the system goos.
//
// env is the package's own environment for this server, and is laid over the bundle's. A ${user_config.x} becomes
// a reference to the slot SlotName(x) if slots has it, else the entry of that name in env, else the bundle's default.
// The result is a template: its remaining references are expanded at launch.
func (m *Manifest) Server(
	goos, dir, home string, slots map[string]manifest.Slot, env map[string]string,
) (manifest.MCPServer, error) {
	start, err := m.invocation(goos)
	if err != nil {
		return manifest.MCPServer{}, err
	}
	f := filler{options: m.UserConfig, files: m.files, goos: goos, dir: dir, home: home, slots: slots, env: env}
	server := manifest.MCPServer{Type: "stdio", Command: f.program(start.Command), Env: map[string]string{}}
	for _, arg := range start.Args {
		server.Args = append(server.Args, f.argument(arg)...)
	}
	for name, value := range start.Env {
		if _, overridden := env[name]; !overridden {
			server.Env[name] = f.fill(value)
		}
	}
	maps.Copy(server.Env, env)
	if m.Program.Type == "uv" {
		server.Cwd = dir // uv finds pyproject.toml from its working folder
	}
	if len(f.missing) > 0 {
		key := slices.Min(f.missing)
		return manifest.MCPServer{},
			fmt.Errorf("the bundle %s requires the setting %q; declare the config slot %s in the package's manifest.json",
				m.Name, key, SlotName(key))
	}
	return server, nil
}

// invocation picks the command for a system. Each field of an override replaces the general one whole.
func (m *Manifest) invocation(goos string) (invocation, error) {
	platform := goos
	if goos == "windows" {
		platform = "win32"
	}
	if supported := m.Compatibility.Platforms; len(supported) > 0 && !slices.Contains(supported, platform) {
		return invocation{},
			fmt.Errorf("the bundle %s runs only on %s, not on %s; ask its author for a build for this system",
				m.Name, strings.Join(supported, ", "), platform)
	}
	start, override := m.Program.Config.invocation, m.Program.Config.Overrides[platform]
	start.Command = cmp.Or(override.Command, start.Command)
	if override.Args != nil {
		start.Args = override.Args
	}
	if override.Env != nil {
		start.Env = override.Env
	}
	if start.Command != "" {
		return start, nil
	}
	argv := m.Program.defaultArgv(goos)
	if argv == nil {
		return invocation{}, fmt.Errorf(
			`the bundle %s has no command for %s; add "server.mcp_config.command" to its manifest.json`, m.Name, platform)
	}
	start.Command, start.Args = argv[0], append(argv[1:], start.Args...)
	return start, nil
}

// defaultArgv starts the entry point of a bundle that names no command.
func (p Program) defaultArgv(goos string) []string {
	entry := "${__dirname}/" + p.EntryPoint
	switch {
	case p.EntryPoint == "":
		return nil
	case p.Type == "node":
		return []string{"node", entry}
	case p.Type == "python" && goos == "windows":
		return []string{"python", entry}
	case p.Type == "python":
		return []string{"python3", entry}
	case p.Type == "uv":
		return []string{"uv", "run", "--directory", "${__dirname}", entry}
	case p.Type == "binary":
		return []string{entry}
	}
	return nil
}

// filler replaces a bundle's variables.
type filler struct {
	options         map[string]Option
	files           fs.FS
	goos, dir, home string
	slots           map[string]manifest.Slot
	env             map[string]string
	missing         []string // required settings that nothing supplies
}

// program resolves the command. Bundles leave out the .exe of their Windows builds.
func (f *filler) program(command string) string {
	if f.goos == "windows" && f.holds(strings.TrimPrefix(command, "${__dirname}/")+".exe") {
		command += ".exe"
	}
	return f.fill(f.anchor(command))
}

// argument resolves one argument. One that is just a setting with several values becomes one argument per value.
func (f *filler) argument(arg string) []string {
	if name, ok := strings.CutPrefix(arg, "${user_config."); ok && strings.Index(name, "}") == len(name)-1 {
		key := strings.TrimSuffix(name, "}")
		if f.options[key].Multiple {
			return f.setting(key)
		}
	}
	if flag, value, ok := strings.Cut(arg, "="); ok && strings.HasPrefix(flag, "-") {
		return []string{f.fill(flag + "=" + f.anchor(value))}
	}
	return []string{f.fill(f.anchor(arg))}
}

// anchor ties a relative path to the bundle, if the bundle has it.
func (f *filler) anchor(word string) string {
	if name := strings.NewReplacer("${/}", "/", "${pathSeparator}", "/").Replace(word); f.holds(name) {
		return "${__dirname}/" + strings.TrimPrefix(word, "./")
	}
	return word
}

// holds reports whether name is a file of the bundle. A bare word such as "server" is more likely a subcommand
// or a module than the folder of that name, so a folder counts only when written with a slash.
func (f *filler) holds(name string) bool {
	name = filepath.ToSlash(name)
	info, err := fs.Stat(f.files, path.Clean(name))
	return err == nil && (!info.IsDir() || strings.Contains(name, "/"))
}

func (f *filler) fill(s string) string {
	return Replace(s, func(name string) (string, bool) {
		if key, ok := strings.CutPrefix(name, "user_config."); ok {
			return strings.Join(f.setting(key), ","), true
		}
		return f.variable(name)
	})
}

func (f *filler) setting(key string) []string {
	slot := SlotName(key)
	if _, declared := f.slots[slot]; declared {
		return []string{"${config." + slot + "}"}
	}
	if value, ok := f.env[slot]; ok {
		return []string{value}
	}
	option := f.options[key]
	var values []string
	for _, value := range option.Default {
		values = append(values, Replace(value, f.variable))
	}
	if option.Required && strings.Join(values, "") == "" {
		f.missing = append(f.missing, key)
	}
	return values
}

func (f *filler) variable(name string) (string, bool) {
	separator := "/"
	if f.goos == "windows" {
		separator = `\`
	}
	switch name {
	case "__dirname":
		return f.dir, true
	case "/", "pathSeparator":
		return separator, true
	}
	return HomeVariable(name, f.home, separator)
}

// HomeVariable returns the value of a bundle variable that names the home folder or one of its usual folders.
func HomeVariable(name, home, separator string) (string, bool) {
	switch name {
	case "HOME":
		return home, true
	case "DESKTOP", "DOCUMENTS", "DOWNLOADS":
		return home + separator + name[:1] + strings.ToLower(name[1:]), true
	}
	return "", false
}

// Replace replaces each ${name} for which value reports true, in one pass. A name may hold any character but "}".
func Replace(s string, value func(name string) (string, bool)) string {
	var out strings.Builder
	for {
		before, rest, opened := strings.Cut(s, "${")
		name, after, closed := strings.Cut(rest, "}")
		if !opened || !closed {
			return out.String() + s
		}
		if text, ok := value(name); ok {
			out.WriteString(before + text)
			s = after
		} else {
			out.WriteString(before + "${")
			s = rest
		}
	}
}
