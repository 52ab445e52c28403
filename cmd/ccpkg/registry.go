package main

import (
	"errors"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/term"
	"github.com/ccpkg/ccpkg/pkg/registry"
)

func (a *app) registryCommand() *cli.Command {
	const market = "ccpkg marketplace add OWNER/REPO"
	const add = "ccpkg registry add https://packages.example.com --key example.pub"
	const build = "ccpkg registry build ./site --url https://packages.example.com"
	return &cli.Command{
		Name: "registry", Aliases: []string{"marketplace"}, Category: groupManage,
		Usage:       "choose registries and marketplaces, or build a registry",
		Description: examples(market, add, build),
		Subcommands: []*cli.Command{
			{
				Name: "add", Usage: "use a registry, or a marketplace's repository or folder", ArgsUsage: "SOURCE",
				Description: describe("Of two registries with the same version of a package, the one added first wins.",
					market, add, "printenv TOKEN | ccpkg registry add https://packages.example.com --token"),
				Flags: []cli.Flag{
					publicKeyFlag(), boolFlag("token", "ask for an access token, or read it from stdin, and keep it in the keyring"),
				},
				Action: a.withRegistry(a.registryAdd),
			},
			{
				Name: "remove", Usage: "stop using a registry or a marketplace", ArgsUsage: "SOURCE|NAME",
				Description: examples("ccpkg registry remove https://packages.example.com"),
				Action:      a.withRegistry(a.registryRemove),
			},
			{
				Name: "list", Usage: "show the registries, by precedence, and the marketplaces", Flags: []cli.Flag{jsonFlag()},
				Description: examples("ccpkg registry list"), Action: a.withRegistry(a.registryList),
			},
			{
				Name: "build", Usage: "turn a folder of archives into a static registry", ArgsUsage: "DIR",
				Description: describe("It writes the index and a catalogue page into DIR, which any HTTPS server can then serve.",
					build),
				Flags:  []cli.Flag{textFlag("url", "the `BASE_URL` at which DIR will be served")},
				Action: a.registryBuild,
			},
		},
	}
}

func (a *app) withRegistry(do func(*cli.Context, *registry.Client) error) cli.ActionFunc {
	return func(c *cli.Context) error {
		client, err := a.registry()
		if err != nil {
			return err
		}
		return do(c, client)
	}
}

func (a *app) registryAdd(c *cli.Context, client *registry.Client) error {
	text := strings.TrimSpace(c.Args().First())
	source, err := registry.ParseSource(text)
	switch isWeb := strings.Contains(text, "://"); {
	case source.Kind == registry.URL && strings.HasSuffix(text, "/marketplace.json"):
		return errors.New("a marketplace's plugins lie beside its marketplace.json; give the address of its repository")
	case isWeb && (err != nil || source.Kind == registry.URL || strings.HasSuffix(text, "index.json")),
		source.Kind == registry.Name, c.IsSet("key"), c.Bool("token"):
		return a.addIndex(c, client)
	case isWeb && strings.Contains(text, "/raw/") && a.addIndex(c, client) == nil: // a registry that a forge serves
		return nil
	}
	added, plugins, err := a.installer().AddMarketplace(c.Context, text)
	if err == nil {
		a.Out.Lead(term.Green, "Added", " the marketplace %s, with %s", added.Name, term.Count(plugins, "plugin"))
		a.Out.Line("`ccpkg search` lists them, and `ccpkg install NAME@%s` installs one.", added.Name)
	}
	return err
}

func (a *app) addIndex(c *cli.Context, client *registry.Client) error {
	key, err := publicKeyOf(c)
	if err != nil {
		return err
	}
	token := ""
	if c.Bool("token") {
		if a.CanPrompt() {
			token, err = a.Password("Token")
		} else {
			token, err = a.readValue("-")
		}
		if token = strings.TrimSpace(token); err == nil && token == "" {
			err = usage(c, "the token is empty")
		}
		if err != nil {
			return err
		}
	}
	added, err := client.Add(c.Context, c.Args().First(), registry.AddOptions{Key: key, Token: token})
	if err == nil {
		a.Out.Lead(term.Green, "Added", " %s", added.URL)
	}
	return err
}

func (a *app) registryRemove(c *cli.Context, client *registry.Client) error {
	found, err := a.installer().RemoveMarketplace(c.Context, c.Args().First())
	what := " the marketplace; what you installed from it stays"
	if err == nil && !found {
		what, err = " the registry", client.Remove(c.Context, c.Args().First())
	}
	if err == nil {
		a.Out.Lead(term.Green, "Removed", "%s", what)
	}
	return err
}

func (a *app) registryList(c *cli.Context, client *registry.Client) error {
	registries, err := client.Registries()
	if err != nil {
		return err
	}
	marketplaces, err := a.installer().Marketplaces(c.Context)
	if err != nil {
		return err
	}
	type listed struct {
		registry.Registry
		Marketplace string `json:"marketplace,omitempty"`
	}
	all := each(registries, func(r registry.Registry) listed { return listed{Registry: r} })
	for _, m := range marketplaces {
		all = append(all, listed{registry.Registry{URL: m.Source}, m.Name})
	}
	rows := each(all, func(r listed) []string {
		return []string{r.URL, strconv.FormatBool(r.Key != ""), strconv.FormatBool(r.HasToken), r.Marketplace}
	})
	heading := []string{"URL", "SIGNED", "STORED TOKEN", "MARKETPLACE"}
	return a.tabulate(c, all, "No registry is configured; `ccpkg registry add URL` adds one.", heading, rows)
}

func (a *app) registryBuild(c *cli.Context) error {
	if c.String("url") == "" {
		return usage(c, "--url is missing")
	}
	report, err := registry.Build(c.Context, c.Args().First(), c.String("url"))
	if err != nil {
		return err
	}
	for _, warning := range report.Warnings {
		a.Warn(warning)
	}
	a.Out.Lead(term.Green, "Built", " %s: %s, %s, %d new",
		report.URL, term.Count(report.Packages, "package"), term.Count(report.Versions, "version"), len(report.Added))
	return nil
}
