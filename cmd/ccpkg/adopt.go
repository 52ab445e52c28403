package main

import (
	"cmp"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/ccpkg/ccpkg/pkg/install"
)

func (a *app) adoptCommand() *cli.Command {
	return &cli.Command{
		Name: "adopt", Category: groupManage,
		Usage: "give every host the plugins and skills that one has already", ArgsUsage: "[NAME...]",
		Description: describe(
			"It reads what the hosts' own installers and the `skills` tool have installed, and installs the same from\n"+
				"the same source for the hosts that lack it. It never changes those installations.\n"+
				"Without a NAME it takes all that is enabled, and without --scope what is yours in every project.",
			"ccpkg adopt --list", "ccpkg adopt --host codex-cli", "ccpkg adopt code-review --dry-run"),
		Flags: slices.Concat(
			[]cli.Flag{boolFlag("list", "show what there is to adopt, and change nothing"), boolFlag("json", "list as JSON")},
			packageFlags(hostFlag("install for")), sharingFlags()),
		Action: a.adopt,
	}
}

func (a *app) adopt(c *cli.Context) error {
	if c.Bool("list") {
		return a.listAdoptable(c)
	}
	if c.Bool("json") {
		return usage(c, "--json goes with --list")
	}
	in, options, err := a.prepare(c)
	if err != nil {
		return err
	}
	result, err := in.Adopt(c.Context, c.Args().Slice(), options)
	if err != nil {
		return err
	}
	a.showChanges(result.Changes, options.DryRun)
	if len(result.Changes) == 0 {
		a.Out.Line("Nothing to adopt in %s scope; `ccpkg adopt --list` shows what was found.",
			cmp.Or(options.Scope, install.User))
		return nil
	}
	a.showClosing(result, options.DryRun)
	return nil
}

func (a *app) listAdoptable(c *cli.Context) error {
	options, err := a.options(c)
	if err != nil {
		return err
	}
	all, err := a.installer().Adoptable(c.Context, c.Args().Slice(), options)
	if err != nil {
		return err
	}
	rows := each(all, func(item install.Adoptable) []string {
		if !item.Enabled {
			item.Name += " (disabled)"
		}
		return []string{
			item.Name, item.Kind, string(item.Scope), strings.Join(item.Installers, ", "),
			cmp.Or(strings.Join(item.Lacking, ","), "none"), cmp.Or(item.Source, "unknown"),
		}
	})
	heading := []string{"NAME", "KIND", "SCOPE", "INSTALLED BY", "HOSTS WITHOUT IT", "SOURCE"}
	return a.tabulate(c, all, "No other installer has installed a plugin or a skill.", heading, rows)
}
