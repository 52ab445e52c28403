// Package acquire gets checked packages: new ones from a source, and the very same again for a receipt or a lockfile.
package acquire

import (
	"maps"
	"slices"

	"github.com/Masterminds/semver/v3"

	"github.com/ccpkg/ccpkg/pkg/config"
	"github.com/ccpkg/ccpkg/pkg/install/internal/disk"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/internal/shellcmd"
	"github.com/ccpkg/ccpkg/pkg/manifest"
	"github.com/ccpkg/ccpkg/pkg/registry"
)

// Content is a valid package, with all that it refers to at hand.
type Content struct {
	*manifest.Package                     // with its remote components in place
	Declared          manifest.Components // as the author wrote them
	Origin            ledger.Origin
	Archive           string // empty for a linked package, and for one read back from its installed files
	Digest            string
	Files             *disk.Set
	Remotes           []registry.Remote
	Bundles           map[string]*Bundle // by server key
	Findings          manifest.Findings  // warnings and hazards
	Notes             []string           // what the conversion from another layout lost
}

// HookCommand resolves a hook's command, which manifest.Load has found to parse.
func (c *Content) HookCommand(hook manifest.Hook) shellcmd.Command {
	command, _ := shellcmd.Resolve(hook.Command, c.FS)
	return command
}

// ServerCommand resolves the command of an MCP or LSP server.
func (c *Content) ServerCommand(program string, args []string) shellcmd.Command {
	return shellcmd.ResolveArgv(append([]string{program}, args...), c.FS)
}

// programs returns the files that the package's hooks and servers execute directly.
func (c *Content) programs() []string {
	var all []string
	for _, hook := range c.Hooks {
		all = append(all, c.HookCommand(hook).Programs...)
	}
	for _, server := range c.MCP {
		all = append(all, c.ServerCommand(server.Command, server.Args).Programs...)
	}
	for _, server := range c.LSP {
		all = append(all, c.ServerCommand(server.Command, server.Args).Programs...)
	}
	return all
}

// SecretSlots returns the keys of the slots that hold secrets, in order.
func (c *Content) SecretSlots() []string {
	plain := func(key string) bool { return c.Config[key].Type != manifest.SlotSecret }
	return slices.DeleteFunc(slices.Sorted(maps.Keys(c.Config)), plain)
}

// Effective returns every slot that is no secret: the chosen value, the default, or nothing.
func (c *Content) Effective(chosen config.Values) config.Values {
	all := config.Values{}
	for key, slot := range c.Config {
		if slot.Type == manifest.SlotSecret {
			continue
		}
		value, ok := chosen[key]
		if !ok {
			value, _ = config.Default(slot)
		}
		all[key] = value
	}
	return all
}

// Settings spells a server's variables or headers, each on a new line.
func Settings(sets ...map[string]string) string {
	var lines string
	for _, set := range sets {
		for _, name := range slices.Sorted(maps.Keys(set)) {
			lines += "\n" + name + "=" + set[name]
		}
	}
	return lines
}

// IsNewer counts an unknown version as lower than any other.
func IsNewer(version, than string) bool {
	mine, _ := semver.NewVersion(version)
	theirs, _ := semver.NewVersion(than)
	return mine != nil && (theirs == nil || mine.GreaterThan(theirs))
}
