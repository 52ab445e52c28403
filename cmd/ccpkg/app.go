package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/term"
	"github.com/ccpkg/ccpkg/pkg/config"
	"github.com/ccpkg/ccpkg/pkg/install"
	"github.com/ccpkg/ccpkg/pkg/registry"
)

// app is what every command works with.
type app struct {
	*term.Terminal
	verbose bool
	held    heldWarnings
}

// commands returns every command. The help keeps this order within each group.
func (a *app) commands() []*cli.Command {
	return []*cli.Command{
		a.installCommand(),
		a.searchCommand(),
		a.listCommand(),
		a.updateCommand(),
		a.uninstallCommand(),
		a.infoCommand(),
		a.configCommand(),
		a.adoptCommand(),
		a.disableCommand(),
		a.enableCommand(),
		a.outdatedCommand(),
		a.rollbackCommand(),
		a.restoreCommand(),
		a.doctorCommand(),
		a.logsCommand(),
		a.registryCommand(),
		a.auditCommand(),
		a.sbomCommand(),
		a.policyCommand(),
		a.cacheCommand(),
		a.initCommand(),
		a.importCommand(),
		a.exportCommand(),
		a.linkCommand(),
		a.unlinkCommand(),
		a.hookCommand(),
		a.verifyCommand(),
		a.packCommand(),
		a.unpackCommand(),
		a.keygenCommand(),
		a.signCommand(),
		a.pushCommand(),
		a.schemaCommand(),
		a.completionCommand(),
		a.manCommand(),
		a.runCommand(),
	}
}

func (a *app) cli() *cli.App {
	root := &cli.App{
		Name:     "ccpkg",
		HelpName: "ccpkg",
		Usage:    "install one package in Claude Code, Codex CLI, VS Code and other AI coding assistants",
		Description: examples(
			"ccpkg install OWNER/REPO",
			"ccpkg install ./review-tools-1.0.0.ccpkg --scope project",
			"ccpkg help install",
		),
		Commands:                  a.commands(),
		Flags:                     []cli.Flag{boolFlag("version", "print the version")},
		Writer:                    a.Out,
		ErrWriter:                 a.Err,
		HideHelpCommand:           true,
		DisableSliceFlagSeparator: true,
		CustomAppHelpTemplate:     rootHelp(),
		ExitErrHandler:            func(*cli.Context, error) {},
		OnUsageError:              onUsageError,
		Action: func(c *cli.Context) error {
			if c.Bool("version") {
				a.Out.Line("ccpkg %s", version())
				return nil
			}
			return cli.ShowAppHelp(c)
		},
	}
	finish(root.Commands)
	return root
}

// finish sets on each command what the library would otherwise get wrong.
func finish(commands []*cli.Command) {
	for _, command := range commands {
		command.HideHelpCommand = true // or it swallows a package called help or h
		command.OnUsageError, command.Before = onUsageError, checkChoices
		command.CustomHelpTemplate = commandHelp
		finish(command.Subcommands)
	}
}

func (a *app) run(ctx context.Context, args []string) error {
	a.Interrupted = ctx.Done()
	root := a.cli()
	args, err := arrange(root, args)
	if err != nil {
		return err
	}
	if _, err := os.UserHomeDir(); err == nil {
		if err := a.installer().Recover(ctx); err != nil {
			return err
		}
	}
	return root.RunContext(ctx, append([]string{"ccpkg"}, args...))
}

func (a *app) installer() *install.Installer {
	in := &install.Installer{Warn: a.Warn, Keyring: a.keyring()}
	in.Executable, _ = os.Executable() // without it, the one on PATH serves
	in.Progress = func(label string) install.Meter { return a.Task(label, -1) }
	if a.CanPrompt() {
		in.Prompter, in.Pick = a.Terminal, a.pickOffers
	}
	in.Registry, _ = a.registry() // the installer reports a missing home folder itself
	return in
}

// keyring waits long enough for a password to be typed, if somebody is there.
func (a *app) keyring() config.Store {
	if a.CanPrompt() {
		return config.Keyring(2 * time.Minute)
	}
	return config.Keyring(5 * time.Second)
}

func (a *app) registry() (*registry.Client, error) {
	dir, err := homePath()
	if err != nil {
		return nil, err
	}
	return &registry.Client{Dir: dir, Warn: a.Warn, Progress: a.Download, Secrets: a.keyring()}, nil
}

// homePath returns a path below ~/.ccpkg.
func homePath(parts ...string) (string, error) {
	home, err := os.UserHomeDir()
	if err != nil {
		return "", fmt.Errorf("cannot find the home folder (%w); set HOME", err)
	}
	return filepath.Join(append([]string{home, ".ccpkg"}, parts...)...), nil
}
