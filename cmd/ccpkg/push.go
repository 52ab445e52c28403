package main

import (
	"github.com/urfave/cli/v2"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/term"
	"github.com/ccpkg/ccpkg/pkg/registry"
)

func (a *app) pushCommand() *cli.Command {
	return &cli.Command{
		Name: "push", Category: groupWrite,
		Usage: "upload an archive and its signature to an OCI registry", ArgsUsage: "FILE oci://HOST/REPO[:TAG]",
		Description: describe(
			"The package's version is its tag, and is never overwritten. A TAG such as stable is moved to it as well.\n"+
				"The login is that of `docker login`.",
			"ccpkg push review-tools-1.0.0.ccpkg oci://ghcr.io/acme/review-tools"),
		Action: a.withRegistry(a.push),
	}
}

func (a *app) push(c *cli.Context, client *registry.Client) error {
	to, err := registry.ParseLocked(c.Args().Get(1))
	if err != nil {
		return usage(c, "%v", err)
	}
	if to.Kind != registry.OCI {
		return usage(c, "the destination must be oci://HOST/REPO[:TAG]")
	}
	pushed, err := client.Push(c.Context, c.Args().First(), to)
	if err != nil {
		return err
	}
	verb, signature := "Pushed", "unsigned"
	if !pushed.Changed {
		verb = "Already pushed"
	}
	if pushed.Signed {
		signature = "signed"
	}
	a.Out.Lead(term.Green, verb, " %s %s, %s, as %s", pushed.Name, pushed.Version, signature, pushed.Source)
	return nil
}
