package install

import (
	"io/fs"

	"github.com/ccpkg/ccpkg/pkg/internal/shellcmd"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// hookCommand resolves a hook's command, which manifest.Load has found to parse.
func hookCommand(pkg *manifest.Package, hook manifest.Hook) shellcmd.Command {
	command, _ := shellcmd.Resolve(hook.Command, pkg.FS)
	return command
}

func serverCommand(pkg fs.FS, program string, args []string) shellcmd.Command {
	return shellcmd.ResolveArgv(append([]string{program}, args...), pkg)
}

// programs returns the files of a package that its hooks and servers execute directly.
func programs(pkg *manifest.Package) []string {
	var all []string
	for _, hook := range pkg.Hooks {
		all = append(all, hookCommand(pkg, hook).Programs...)
	}
	for _, server := range pkg.MCP {
		all = append(all, serverCommand(pkg.FS, server.Command, server.Args).Programs...)
	}
	for _, server := range pkg.LSP {
		all = append(all, serverCommand(pkg.FS, server.Command, server.Args).Programs...)
	}
	return all
}
