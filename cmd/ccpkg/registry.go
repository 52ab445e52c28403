package main

import (
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/term"
	"github.com/ccpkg/ccpkg/pkg/registry"
)

func (a *app) registryCommand() *cli.Command {
	const add = "ccpkg registry add https://packages.example.com --key example.pub"
	const build = "ccpkg registry build ./site --url https://packages.example.com"
	return &cli.Command{
		Name: "registry", Category: groupManage,
		Usage:       "choose registries, or build your own",
		Description: examples(add, build),
		Subcommands: []*cli.Command{
			{
				Name: "add", Usage: "use a registry", ArgsUsage: "URL",
				Description: describe("Of two registries with the same version of a package, the one added first wins.",
					add, "printenv TOKEN | ccpkg registry add https://packages.example.com --token"),
				Flags: []cli.Flag{
					publicKeyFlag(), boolFlag("token", "ask for an access token, or read it from stdin, and keep it in the keyring"),
				},
				Action: a.withRegistry(a.registryAdd),
			},
			{
				Name: "remove", Usage: "stop using a registry", ArgsUsage: "URL",
				Description: examples("ccpkg registry remove https://packages.example.com"),
				Action:      a.withRegistry(a.registryRemove),
			},
			{
				Name: "list", Usage: "show the registries, in their order of precedence", Flags: []cli.Flag{jsonFlag()},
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
	err := client.Remove(c.Context, c.Args().First())
	if err == nil {
		a.Out.Lead(term.Green, "Removed", " the registry")
	}
	return err
}

func (a *app) registryList(c *cli.Context, client *registry.Client) error {
	registries, err := client.Registries()
	if err != nil {
		return err
	}
	var rows [][]string
	for _, r := range registries {
		rows = append(rows, []string{r.URL, strconv.FormatBool(r.Key != ""), strconv.FormatBool(r.HasToken)})
	}
	heading := []string{"URL", "SIGNED", "STORED TOKEN"}
	return a.tabulate(c, registries, "No registry is configured; `ccpkg registry add URL` adds one.", heading, rows)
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
