package main

import (
	"github.com/urfave/cli/v2"

	"github.com/ccpkg/ccpkg/pkg/manifest"
)

func (a *app) schemaCommand() *cli.Command {
	return &cli.Command{
		Name: "schema", Category: groupWrite,
		Usage: "print the JSON Schema of manifest.json, for editors",
		Description: describe(`Save it, and name the file under "$schema" in the manifest.`,
			"ccpkg schema > manifest.schema.json"),
		Action: func(*cli.Context) error {
			_, err := a.Out.Write(manifest.Schema())
			return err
		},
	}
}
