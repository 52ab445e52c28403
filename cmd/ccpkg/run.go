package main

import "github.com/urfave/cli/v2"

// runCommand only gives help. A host's call is answered before the command line is set up.
func (a *app) runCommand() *cli.Command {
	return &cli.Command{
		Name: "run", Category: groupOther,
		Usage: "start a hook or a server; hosts call this", ArgsUsage: "hook|mcp|lsp HOST SCOPE PACKAGE NAME",
		Description: describe("It adds the package's values and secrets, and translates a hook's input and answer.\n"+
			"SCOPE is user, project, or a project's id. NAME is a server's key, or the host's name for an event.",
			`echo '{"tool_name":"Bash","tool_input":{"command":"ls"}}' | `+
				`ccpkg run hook claude-code user review-tools PreToolUse`),
		Action: func(c *cli.Context) error { return usage(c, "it takes no flags") },
	}
}
