package main

import (
	"cmp"
	"path"
	"path/filepath"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/check"
	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/term"
	"github.com/ccpkg/ccpkg/pkg/archive"
	"github.com/ccpkg/ccpkg/pkg/registry"
)

func (a *app) unpackCommand() *cli.Command {
	return &cli.Command{
		Name: "unpack", Category: groupWrite,
		Usage: "extract an archive, to read or change it", ArgsUsage: "FILE",
		Description: describe("It checks the whole archive, and never overwrites a file. FILE may be an oci:// address.",
			"ccpkg unpack review-tools-1.0.0.ccpkg -o review-tools"),
		Flags:  []cli.Flag{textFlag("output", "extract into `DIR`; the default is named after the file", "o")},
		Action: a.unpack,
	}
}

func (a *app) unpack(c *cli.Context) error {
	file, dir := c.Args().First(), c.String("output")
	local := file
	if check.IsOCI(file) {
		source, err := registry.ParseLocked(file)
		if err != nil {
			return err
		}
		client, err := a.registry()
		if err != nil {
			return err
		}
		if local, err = client.Download(c.Context, file, ""); err != nil {
			return err
		}
		dir = cmp.Or(dir, path.Base(source.URL))
	}
	if dir == "" {
		if dir = strings.TrimSuffix(filepath.Base(file), filepath.Ext(file)); dir == "" || dir == filepath.Base(file) {
			return usage(c, "the file's name suggests no folder; name one with -o")
		}
	}
	opened, err := archive.Open(local)
	if err != nil {
		return err
	}
	defer func() { _ = opened.Close() }()
	task := a.Task("unpacking "+file, -1)
	summary, err := opened.Unpack(c.Context, dir, archive.Options{Progress: task.Set})
	_ = task.Close()
	if err == nil {
		a.Out.Lead(term.Green, "Unpacked", " %s into %s", term.Count(summary.Files, "file"), dir)
	}
	return err
}
