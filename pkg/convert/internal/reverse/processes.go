package reverse

import (
	"bytes"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/archive"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/plugin"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/source"
	"github.com/ccpkg/ccpkg/pkg/internal/mcpb"
	"github.com/ccpkg/ccpkg/pkg/internal/shellcmd"
	"github.com/ccpkg/ccpkg/pkg/internal/slug"
	"github.com/ccpkg/ccpkg/pkg/internal/vars"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// addHooks describes a hook once for each of the host's events. Its command reads each setting from the variable of
// that name, and the rest from its Env.
func (d *describer) addHooks() {
	file := d.pkg.Components.Hooks
	for i, from := range d.pkg.Hooks {
		command, _ := shellcmd.Resolve(from.Command, d.pkg.FS) // which manifest.Load has found to parse
		hook := plugin.Hook{
			Origin: plugin.Origin{File: file}, Event: from.Event, Matcher: d.withServerKeys(from.Matcher),
			Command: command.Script, Env: d.environment(command.Script, len(command.Files) > 0), Timeout: from.Timeout,
			If: d.withServerKeys(from.If), Once: from.Once, Async: from.Async,
			Dialect: from.Dialect, Native: from.Native[d.host],
		}
		if hook.Matcher == "*" || hook.Matcher == ".*" {
			hook.Matcher = ""
		}
		switch {
		case d.native.Events == nil:
			d.Dropped(file, "the %s hook `%s`: the format has no hooks", from.Event, plugin.Shorten(from.Command, 60))
			continue
		case d.native.Events[i] == nil:
			continue
		case from.Dialect.Host != "" && from.Dialect.Host != d.host:
			d.Dropped(file, "a %s hook: its script is written for %s", from.Event, from.Dialect.Host)
			continue
		}
		d.makeExecutable(command.Programs...)
		d.dropNative(file, "a "+from.Event+" hook", source.SortedKeys(from.Native))
		for _, hook.WrittenEvent = range d.native.Events[i] {
			d.Hooks = append(d.Hooks, hook)
		}
	}
}

// withServerKeys gives the package's servers, in the names of their tools, the keys that the host has for them.
func (d *describer) withServerKeys(text string) string {
	for _, server := range d.pkg.MCP {
		text = strings.ReplaceAll(text, "mcp__"+server.Key+"__", "mcp__"+d.native.ServerKey(server.Key)+"__")
	}
	return text
}

func (d *describer) dropNative(file, owner string, hosts []string) {
	if hosts = slices.DeleteFunc(hosts, func(id string) bool { return id == d.host }); len(hosts) > 0 {
		d.Dropped(file, "%s: its native fields for %s", owner, strings.Join(hosts, ", "))
	}
}

func (d *describer) makeExecutable(names ...string) {
	for _, name := range names {
		if file, ok := d.Files[name]; ok {
			d.Files[name] = plugin.File{Data: file.Data, Executable: true}
		}
	}
}

func (d *describer) addServers() (err error) {
	file, keys := d.pkg.Components.MCP, map[string]bool{}
	for _, s := range d.pkg.MCP {
		written := s.Key
		switch {
		case s.Source != "":
			d.Dropped(file, "the server %s: its bundle is not in the package; pack it with --vendor", s.Key)
			continue
		case s.Bundle != "":
			if s, err = d.unpack(s); err != nil {
				return fmt.Errorf("%s: the server %s: %w", file, written, err)
			}
		case s.Command != "":
			s.Command, s.Args, s.Env = d.process(s.Command, s.Args, s.Env)
			if s.Cwd != "" && !path.IsAbs(s.Cwd) && !strings.HasPrefix(s.Cwd, "${") {
				s.Cwd = path.Join(plugin.Root, s.Cwd)
			}
		}
		s.Key = slug.Unique(d.native.ServerKey(written), func(key string) bool { return keys[key] })
		if keys[s.Key] = true; s.Key != written {
			d.Changed(file, "the server %s became %s", written, s.Key)
		}
		d.dropNative(file, "the server "+written, source.SortedKeys(s.Native))
		s = plugin.Respelled(s, d.neutral(file))
		d.MCP = append(d.MCP, plugin.MCPServer{Origin: plugin.Origin{File: file}, MCPServer: s})
	}
	for _, s := range d.pkg.MCP {
		delete(d.Files, s.Bundle)
	}
	file = d.pkg.Components.LSP
	for _, s := range d.pkg.LSP {
		var run manifest.MCPServer
		run.Command, run.Args, run.Env = d.process(s.Command, s.Args, s.Env)
		run = plugin.Respelled(run, d.neutral(file))
		s.Command, s.Args, s.Env = run.Command, run.Args, run.Env
		d.dropNative(file, "the language server "+s.Key, source.SortedKeys(s.Native))
		d.LSP = append(d.LSP, plugin.LSPServer{Origin: plugin.Origin{File: file}, LSPServer: s})
	}
	return nil
}

// process resolves how a server is started.
func (d *describer) process(
	program string, args []string, own map[string]string,
) (string, []string, map[string]string) {
	command := shellcmd.ResolveArgv(append([]string{program}, args...), d.pkg.FS)
	d.makeExecutable(command.Programs...)
	code := ""
	for i, word := range command.Argv {
		if shellcmd.IsShellCode(command.Argv[:i+1]) {
			code += word
		}
	}
	env := d.environment(code, len(command.Files) > 0)
	maps.Copy(env, command.Env)
	maps.Copy(env, own)
	return command.Argv[0], command.Argv[1:], env
}

// unpack puts a bundle's files among the plugin's, and returns the server that starts it there.
func (d *describer) unpack(s manifest.MCPServer) (manifest.MCPServer, error) {
	data := d.Files[s.Bundle].Data
	opened, err := archive.OpenBundle(bytes.NewReader(data), int64(len(data)), s.Bundle)
	if err != nil {
		return s, err
	}
	defer opened.Close()
	bundle, err := mcpb.Read(opened)
	if err != nil {
		return s, err
	}
	files, err := readFiles(opened)
	if err != nil {
		return s, err
	}
	dir := slug.Unique(slug.Of(s.Key), func(name string) bool {
		return slices.ContainsFunc(source.SortedKeys(d.Files), func(file string) bool {
			return source.Within(file, "bundles/"+name)
		})
	})
	dir = "bundles/" + dir
	for name, file := range files {
		d.Files[path.Join(dir, name)] = file
	}
	system := "linux" // whatever this machine is, so that every export is the same
	if platforms := bundle.Compatibility.Platforms; len(platforms) > 0 && !slices.Contains(platforms, system) {
		system = strings.Replace(platforms[0], "win32", "windows", 1)
	}
	started, err := bundle.Server(system, path.Join(plugin.Root, dir), "${HOME}", d.pkg.Config, s.Env)
	if err != nil {
		return s, err
	}
	d.makeExecutable(strings.TrimPrefix(started.Command, plugin.Root+"/"))
	if d.Changed(s.Bundle, "the server %s is unpacked into %s", s.Key, dir); len(bundle.Program.Config.Overrides) > 0 {
		d.Limited(s.Bundle, "the server %s starts everywhere as it does on %s", s.Key, system)
	}
	started.Args, started.Native = append(started.Args, s.Args...), s.Native
	return started, nil
}

// neutral returns a function that spells the references of a server's template as a description does.
func (d *describer) neutral(file string) func(string) string {
	own := plugin.LauncherVariables(d.host)
	return func(template string) string {
		return vars.Resolve(template, func(ref vars.Ref) string {
			switch {
			case ref.Config:
				return "${user_config." + ref.Name + "}"
			case own[ref.Name] != "":
				return own[ref.Name]
			case strings.Contains(ref.Default, "${"):
				d.Limited(file, "%s is not read, since no format has a reference in a default", ref.Name)
				return ""
			case ref.HasDefault:
				return "${" + ref.Name + ":-" + ref.Default + "}"
			}
			return "${" + ref.Name + "}"
		})
	}
}
