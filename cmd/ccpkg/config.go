package main

import (
	"github.com/urfave/cli/v2"

	"github.com/ccpkg/ccpkg/pkg/config"
	"github.com/ccpkg/ccpkg/pkg/install"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

func (a *app) configCommand() *cli.Command {
	return &cli.Command{
		Name: "config", Usage: "show or change a package's values and secrets",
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
				Action: a.changing(a.configSet),
			},
			{
				Name: "unset", Usage: "go back to a slot's default", ArgsUsage: "NAME KEY", Flags: changeFlags(),
				Description: examples("ccpkg config unset api-tools REGION"),
				Action: a.changing(func(c *cli.Context, in *install.Installer, options install.Options) (*install.Result, error) {
					return briefly(in.Configure(c.Context, c.Args().First(), c.Args().Tail(), options))
				}),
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
	return a.tabulate(c, nil, c.Args().First()+" has no config slots.", []string{"KEY", "TYPE", "VALUE", "FROM", "DESCRIPTION"}, rows)
}

func (a *app) configGet(c *cli.Context) error {
	settings, err := a.settings(c, c.Args().Get(1))
	if err == nil {
		a.Out.Line("%s", shownValue(settings[0]))
	}
	return err
}

func (a *app) configSet(c *cli.Context, in *install.Installer, options install.Options) (*install.Result, error) {
	name, key, value := c.Args().Get(0), c.Args().Get(1), c.Args().Get(2)
	if c.NArg() < 3 {
		settings, err := a.settings(c, key)
		if err != nil {
			return nil, err
		}
		if a.CanPrompt() {
			value, err = a.Value(name, key, settings[0].Slot)
		} else if value, err = a.readValue("-"); err == nil && value == "" {
			err = usage(c, "VALUE is missing, and stdin is empty")
		}
		if err != nil {
			return nil, err
		}
	}
	options.Set = config.Values{key: value}
	return briefly(in.Configure(c.Context, name, nil, options))
}

// briefly leaves out what each host gets, which a new value does not change.
func briefly(result *install.Result, err error) (*install.Result, error) {
	if err == nil {
		for i := range result.Changes {
			result.Changes[i].Hosts, result.Changes[i].Linked = nil, false
		}
	}
	return result, err
}
