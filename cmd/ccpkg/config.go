package main

import (
	"github.com/urfave/cli/v2"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/term"
	"github.com/ccpkg/ccpkg/pkg/config"
	"github.com/ccpkg/ccpkg/pkg/install"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

func (a *app) configCommand() *cli.Command {
	return &cli.Command{
		Name: "config", Category: groupManage,
		Usage:       "show or change a package's values and secrets",
		Description: examples("ccpkg config list api-tools", "ccpkg config set api-tools REGION eu"),
		Subcommands: []*cli.Command{
			{
				Name: "list", Usage: "show every slot", ArgsUsage: "NAME", Flags: []cli.Flag{scopeFlag()},
				Description: examples("ccpkg config list api-tools"), Action: a.configList,
			},
			{
				Name: "get", Usage: "print one value; a secret is masked", ArgsUsage: "NAME KEY", Flags: []cli.Flag{scopeFlag()},
				Description: examples("ccpkg config get api-tools REGION"), Action: a.configGet,
			},
			{
				Name: "set", Usage: "change one value", ArgsUsage: "NAME KEY [VALUE]", Flags: changeFlags(secretStoreFlag()),
				Description: describe("Without VALUE it asks, or reads stdin, which keeps a secret out of your shell's history.",
					"ccpkg config set api-tools REGION eu", "printenv TOKEN | ccpkg config set api-tools API_KEY"),
				Action: a.configSet,
			},
			{
				Name: "unset", Usage: "go back to a slot's default", ArgsUsage: "NAME KEY", Flags: changeFlags(),
				Description: examples("ccpkg config unset api-tools REGION"),
				Action:      func(c *cli.Context) error { return a.configure(c, "Unset", nil, c.Args().Tail()) },
			},
		},
	}
}

func (a *app) settings(c *cli.Context, keys ...string) ([]install.Setting, error) {
	return a.installer().Settings(c.Context, c.Args().First(), keys, install.Options{Scope: scopeOf(c)})
}

func shownValue(s install.Setting) string {
	if s.Slot.Type == manifest.SlotSecret && s.Chosen {
		return "********"
	}
	return s.Value
}

func (a *app) configList(c *cli.Context) error {
	settings, err := a.settings(c)
	if err != nil {
		return err
	}
	var rows [][]string
	for _, s := range settings {
		from := "set"
		switch {
		case s.Store != "":
			from = string(s.Store)
		case !s.Chosen && s.Slot.Default != nil:
			from = "default"
		case !s.Chosen:
			from = "not set"
		}
		rows = append(rows, []string{s.Key, string(s.Slot.Type), shownValue(s), from, s.Slot.Description})
	}
	heading := []string{"KEY", "TYPE", "VALUE", "FROM", "DESCRIPTION"}
	return a.tabulate(c, nil, c.Args().First()+" has no config slots.", heading, rows)
}

func (a *app) configGet(c *cli.Context) error {
	settings, err := a.settings(c, c.Args().Get(1))
	if err == nil {
		a.Out.Line("%s", shownValue(settings[0]))
	}
	return err
}

func (a *app) configSet(c *cli.Context) error {
	key, value := c.Args().Get(1), c.Args().Get(2)
	if c.NArg() < 3 {
		var err error
		if value, err = a.askValue(c, key); err != nil {
			return err
		}
	}
	return a.configure(c, "Set", config.Values{key: value}, nil)
}

// askValue prompts for a slot, or without a terminal reads stdin.
func (a *app) askValue(c *cli.Context, key string) (string, error) {
	settings, err := a.settings(c, key)
	if err != nil {
		return "", err
	}
	if a.CanPrompt() {
		return a.Value(c.Args().First(), key, settings[0].Slot)
	}
	value, err := a.readValue("-")
	if err == nil && value == "" {
		err = usage(c, "VALUE is missing, and stdin is empty")
	}
	return value, err
}

func (a *app) configure(c *cli.Context, verb string, set config.Values, unset []string) error {
	in, options, err := a.prepare(c)
	if err != nil {
		return err
	}
	options.Set = set
	result, err := in.Configure(c.Context, c.Args().First(), unset, options)
	if err != nil {
		return err
	}
	for _, change := range result.Changes {
		a.Out.Lead(term.Green, tense(verb, options.DryRun), " %s of %s (%s scope)",
			c.Args().Get(1), change.Name, change.Scope)
	}
	a.showClosing(result, options.DryRun)
	return nil
}
