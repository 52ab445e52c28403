package main

import (
	"fmt"
	"os"
	"sync"

	"github.com/urfave/cli/v2"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/term"
	"github.com/ccpkg/ccpkg/pkg/archive"
)

func (a *app) signCommand() *cli.Command {
	return &cli.Command{
		Name: "sign", Category: groupWrite,
		Usage: "write a minisign signature, FILE.minisig, beside each archive", ArgsUsage: "FILE...",
		Description: describe("The key's password is asked for, or taken from "+passwordVariable+".",
			"ccpkg sign review-tools-1.0.0.ccpkg", "ccpkg sign dist/*.ccpkg --key release.key"),
		Flags: []cli.Flag{
			textFlag("key", "sign with the secret key in `FILE`; the default is the one that `ccpkg keygen` made"),
		},
		Action: a.sign,
	}
}

func (a *app) sign(c *cli.Context) error {
	keyFile, err := secretKeyFile(c.String("key"))
	if err != nil {
		return err
	}
	key, err := os.ReadFile(keyFile)
	if err != nil {
		return fmt.Errorf("cannot read the secret key: %w; make one with `ccpkg keygen`, or name one with --key", err)
	}
	password := sync.OnceValues(func() (string, error) {
		if password, given := os.LookupEnv(passwordVariable); given {
			return password, nil
		}
		if !a.CanPrompt() {
			return "", fmt.Errorf("%s has a password, and there is no terminal to ask on; set %s", keyFile, passwordVariable)
		}
		return a.Password("Password for " + keyFile)
	})
	for _, file := range c.Args().Slice() {
		signature, err := archive.Sign(file, key, password)
		if err != nil {
			return err
		}
		if err := os.WriteFile(file+".minisig", signature, 0o644); err != nil {
			return err
		}
		a.Out.Lead(term.Green, "Signed", " %s in %[1]s.minisig", file)
	}
	return nil
}
