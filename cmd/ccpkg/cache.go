package main

import (
	"github.com/urfave/cli/v2"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/term"
)

func (a *app) cacheCommand() *cli.Command {
	return &cli.Command{
		Name: "cache", Category: groupManage,
		Usage:       "free disk space",
		Description: examples("ccpkg cache clean"),
		Subcommands: []*cli.Command{{
			Name: "clean", Usage: "delete downloads, and archives that no installed package uses",
			Description: examples("ccpkg cache clean"),
			Action: func(c *cli.Context) error {
				freed, err := a.installer().CleanCache(c.Context)
				if err == nil {
					a.Out.Line("Freed %s.", term.Size(freed))
				}
				return err
			},
		}},
	}
}
