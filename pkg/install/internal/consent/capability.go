package consent

import (
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/install/internal/acquire"
	"github.com/ccpkg/ccpkg/pkg/install/internal/disk"
	"github.com/ccpkg/ccpkg/pkg/internal/body"
	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/shellcmd"
)

// Capability is something that a package can do beyond giving the model text to read.
type Capability struct {
	Kind, Name, Detail, Risk string
	Words                    string // Name and Detail, for a person
	Scripts                  []Script
	New                      bool // the installed version could not do this

	identity string // changes whenever the user should be asked again
}

// Script is a text file of the package that a hook runs.
type Script struct{ Path, Text string }

// scriptShown is the size up to which a script is offered for review.
const scriptShown = 256 << 10

// kind is a sort of capability. Its name is part of what receipts hold as approved.
type kind struct{ name, risk string }

const programRisk = "runs with your permissions whenever a host starts it"

var (
	kindHook       = kind{"hook", "runs by itself with your permissions, and sees what the assistant does"}
	kindMCP        = kind{"MCP server", programRisk}
	kindRemoteMCP  = kind{"MCP server", "receives what the assistant sends to its tools"}
	kindLSP        = kind{"LSP server", programRisk}
	kindShell      = kind{"shell command", "runs when that skill or command is used, on some hosts without asking"}
	kindPermission = kind{"permission", "lets Claude Code act without asking while that file is in use"}
	kindFile       = kind{"file", "gets a marked block; your own text in it is kept"}
	kindSecret     = kind{"secret", "is given to the package's hooks and servers"}
	kindSetting    = kind{"setting", "comes from the project's config, and is given to what the package runs"}
)

// capability is identified by what is shown of it, and by whatever else is given.
func capability(k kind, name, detail string, more ...any) Capability {
	identity := disk.Digest(jsonfile.Compact([]any{k.name, name, detail, more}))
	return Capability{
		Kind: k.name, Name: name, Detail: detail, Risk: k.risk, Words: name + ": " + detail, identity: identity,
	}
}

// Capabilities returns all that a package can do.
func Capabilities(c *acquire.Content) ([]Capability, error) {
	hooks, err := hookCapabilities(c)
	if err != nil {
		return nil, err
	}
	servers, err := serverCapabilities(c)
	return slices.Concat(hooks, servers, textCapabilities(c)), err
}

// codeOf sums up the files that a command runs. A linked package's files are the user's own, and change all the time.
func codeOf(c *acquire.Content, command shellcmd.Command) (string, error) {
	if c.Origin.Link {
		return "", nil
	}
	return c.Files.Fingerprint(command.Files)
}

func hookCapabilities(c *acquire.Content) ([]Capability, error) {
	var all []Capability
	for _, hook := range c.Hooks {
		command := c.HookCommand(hook)
		code, err := codeOf(c, command)
		if err != nil {
			return nil, err
		}
		name, detail := hook.Event, hook.Command
		if len(hook.Native) > 0 {
			detail = strings.TrimSpace(detail + " " + string(jsonfile.Compact(hook.Native)))
		}
		if hook.Matcher != "" {
			name += " (" + hook.Matcher + ")"
		}
		more := []any{code, hook.Hosts}
		if hook.If != "" || hook.Once || hook.Async { // only then, so that the approvals of other hooks hold
			more = append(more, hook.If, hook.Once, hook.Async)
		}
		found := capability(kindHook, name, detail, more...)
		found.Words = hookWords(hook)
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

func serverCapabilities(c *acquire.Content) ([]Capability, error) {
	var all []Capability
	for _, server := range c.MCP {
		k, detail, code := kindMCP, strings.Join(append([]string{server.Command}, server.Args...), " "), ""
		var err error
		switch b := c.Bundles[server.Key]; {
		case b != nil:
			detail, code = fmt.Sprintf("bundle %s %s from %s", b.Name, b.Version, server.Bundle+server.Source), b.Sum.Digest
		case server.URL != "":
			k, detail = kindRemoteMCP, server.URL
		default:
			code, err = codeOf(c, c.ServerCommand(server.Command, server.Args))
		}
		if err != nil {
			return nil, err
		}
		detail += acquire.Settings(server.Env, server.Headers) + field("cwd", server.Cwd) + field("native", server.Native)
		all = append(all, capability(k, server.Key, detail, code, server))
	}
	for _, server := range c.LSP {
		code, err := codeOf(c, c.ServerCommand(server.Command, server.Args))
		if err != nil {
			return nil, err
		}
		detail := strings.Join(append([]string{server.Command}, server.Args...), " ") + acquire.Settings(server.Env) +
			field("initializationOptions", server.InitializationOptions) + field("settings", server.Settings)
		all = append(all, capability(kindLSP, server.Key, detail+field("native", server.Native), code, server))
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

func textCapabilities(c *acquire.Content) []Capability {
	var all []Capability
	for _, doc := range slices.Concat(c.Skills, c.Commands) {
		for _, line := range body.Commands(doc.Body) {
			all = append(all, capability(kindShell, doc.File, line))
		}
	}
	for _, doc := range slices.Concat(c.Skills, c.Commands, c.Agents) {
		for _, key := range []string{"allowed-tools", "hooks", "mcpServers", "permissionMode"} {
			if value := doc.Extra[key]; value != nil {
				granted := capability(kindPermission, doc.File, key+": "+string(jsonfile.Compact(value)))
				granted.Words = doc.File + ": " + key + ": " + inWords(value)
				all = append(all, granted)
			}
		}
	}
	for _, host := range slices.Sorted(maps.Keys(c.Targets)) {
		if file := c.Targets[host].InstructionsFile; file != "" && c.Components.Instructions != nil {
			all = append(all, capability(kindFile, file, "instructions for "+host))
		}
	}
	for _, key := range c.SecretSlots() {
		asked := capability(kindSecret, key, "")
		asked.Detail = c.Config[key].Description // no part of its identity: new wording needs no new approval
		asked.Words += asked.Detail
		all = append(all, asked)
	}
	return all
}
