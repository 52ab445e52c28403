package install

import (
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/body"
	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
)

// capability is identified by what is shown of it, and by whatever else is given.
func capability(kind, name, detail, risk string, more ...any) Capability {
	return Capability{Kind: kind, Name: name, Detail: detail, Risk: risk, identity: dataFile(jsonfile.Compact([]any{kind, name, detail, more})).digest}
}

func (c *content) describe() (Review, error) {
	hooks, err := c.hookCapabilities()
	if err != nil {
		return Review{}, err
	}
	servers, err := c.serverCapabilities()
	return Review{
		Package: c.Package, Source: c.origin.wanted(), Digest: c.digest,
		Capabilities: slices.Concat(hooks, servers, c.textCapabilities()),
	}, err
}

// runs sums up the files that a command runs. A linked package's files are the user's own, and change all the time.
func (c *content) runs(files []string) (string, error) {
	if c.origin.Link {
		return "", nil
	}
	return c.files.fingerprint(files)
}

func (c *content) hookCapabilities() ([]Capability, error) {
	var all []Capability
	for _, hook := range c.Hooks {
		command := hookCommand(c.Package, hook)
		code, err := c.runs(command.Files)
		if err != nil {
			return nil, err
		}
		detail := hook.Command
		if len(hook.Native) > 0 {
			detail = strings.TrimSpace(detail + " " + string(jsonfile.Compact(hook.Native)))
		}
		name := hook.Event
		if hook.Matcher != "" {
			name += " (" + hook.Matcher + ")"
		}
		found := capability("hook", name, detail, "runs by itself with your permissions, and sees what the assistant does", code, hook.Hosts)
		for _, path := range command.Files {
			if info, err := fs.Stat(c.FS, path); err == nil && info.Size() <= scriptShown {
				if data, err := fs.ReadFile(c.FS, path); err == nil && !slices.Contains(data, 0) {
					found.Scripts = append(found.Scripts, Script{path, string(data)})
				}
			}
		}
		all = append(all, found)
	}
	return all, nil
}

func (c *content) serverCapabilities() ([]Capability, error) {
	const programRisk = "runs with your permissions whenever a host starts it"
	var all []Capability
	for _, server := range c.MCP {
		detail, risk, code := strings.Join(append([]string{server.Command}, server.Args...), " "), programRisk, ""
		var err error
		switch b := c.bundles[server.Key]; {
		case b != nil:
			detail, code = fmt.Sprintf("bundle %s %s from %s", b.Name, b.Version, server.Bundle+server.Source), b.digest
		case server.URL != "":
			detail, risk = server.URL, "receives what the assistant sends to its tools"
		default:
			code, err = c.runs(serverCommand(c.FS, server.Command, server.Args).Files)
		}
		if err != nil {
			return nil, err
		}
		all = append(all, capability("MCP server", server.Key, detail+settingsOf(server.Env, server.Headers)+field("cwd", server.Cwd)+field("native", server.Native), risk, code, server))
	}
	for _, server := range c.LSP {
		code, err := c.runs(serverCommand(c.FS, server.Command, server.Args).Files)
		if err != nil {
			return nil, err
		}
		detail := strings.Join(append([]string{server.Command}, server.Args...), " ") + settingsOf(server.Env) +
			field("initializationOptions", server.InitializationOptions) + field("settings", server.Settings) + field("native", server.Native)
		all = append(all, capability("LSP server", server.Key, detail, programRisk, code, server))
	}
	return all, nil
}

// field returns a line for a server's field, unless it is empty.
func field(name string, value any) string {
	encoded := string(jsonfile.Compact(value))
	if slices.Contains([]string{"null", "{}", `""`}, encoded) {
		return ""
	}
	return "\n" + name + ": " + encoded
}

func settingsOf(sets ...map[string]string) string {
	var lines string
	for _, set := range sets {
		for _, name := range slices.Sorted(maps.Keys(set)) {
			lines += "\n" + name + "=" + set[name]
		}
	}
	return lines
}

func (c *content) textCapabilities() []Capability {
	var all []Capability
	for _, doc := range slices.Concat(c.Skills, c.Commands) {
		for _, line := range body.Commands(doc.Body) {
			all = append(all, capability("shell command", doc.File, line, "runs when that skill or command is used, on some hosts without asking"))
		}
	}
	for _, doc := range slices.Concat(c.Skills, c.Commands, c.Agents) {
		for _, key := range []string{"allowed-tools", "hooks", "mcpServers", "permissionMode"} {
			if value := doc.Extra[key]; value != nil {
				all = append(all, capability("permission", doc.File, key+": "+string(jsonfile.Compact(value)), "lets Claude Code act without asking while that file is in use"))
			}
		}
	}
	for _, host := range slices.Sorted(maps.Keys(c.Targets)) {
		if file := c.Targets[host].InstructionsFile; file != "" && c.Components.Instructions != nil {
			all = append(all, capability("file", file, "instructions for "+host, "gets a marked block; your own text in it is kept"))
		}
	}
	for _, key := range secretSlots(c.Config) {
		asked := capability(kindSecret, key, "", "is given to the package's hooks and servers")
		asked.Detail = c.Config[key].Description // no part of its identity: new wording needs no new approval
		all = append(all, asked)
	}
	return all
}
