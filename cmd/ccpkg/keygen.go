package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/term"
	"github.com/ccpkg/ccpkg/pkg/archive"
)

const passwordVariable = "CCPKG_KEY_PASSWORD"

func (a *app) keygenCommand() *cli.Command {
	return &cli.Command{
		Name: "keygen", Category: groupWrite,
		Usage: "make a minisign key pair for signing archives",
		Description: describe("The public key is written beside the secret one, ending in .pub. The password is asked for,\n"+
			"or taken from "+passwordVariable+"; without one the secret key is not encrypted.",
			"ccpkg keygen", "ccpkg keygen -o release.key"),
		Flags:  []cli.Flag{textFlag("output", "write the secret key to `FILE`; the default is ~/.ccpkg/keys/ccpkg.key", "o")},
		Action: a.keygen,
	}
}

func secretKeyFile(named string) (string, error) {
	if named != "" {
		return named, nil
	}
	return homePath("keys", "ccpkg.key")
}

func (a *app) keygen(c *cli.Context) error {
	secretFile, err := secretKeyFile(c.String("output"))
	if err != nil {
		return err
	}
	publicFile := strings.TrimSuffix(secretFile, ".key") + ".pub"
	for _, file := range []string{secretFile, publicFile} {
		if _, err := os.Lstat(file); err == nil {
			return fmt.Errorf("%s exists, and a key is never overwritten; name another file with -o", file)
		}
	}
	password, err := a.newPassword()
	if err != nil {
		return err
	}
	public, secret, err := archive.GenerateKey(password)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(secretFile), 0o700); err != nil {
		return err
	}
	if err := errors.Join(createFile(secretFile, secret, 0o600), createFile(publicFile, public, 0o644)); err != nil {
		return err
	}
	if password == "" {
		a.Warn("the secret key has no password; anyone who can read its file can sign as you")
	}
	a.Out.Lead(term.Green, "Created", " a key pair\n  secret key: %s\n  public key: %s", secretFile, publicFile)
	a.Out.Line("Give users the public key, for --key.")
	return nil
}

func (a *app) newPassword() (string, error) {
	if password, given := os.LookupEnv(passwordVariable); given || !a.CanPrompt() {
		return password, nil
	}
	password, err := a.Password("Password for the secret key (empty for none)")
	if err != nil || password == "" {
		return "", err
	}
	again, err := a.Password("The same again")
	if err == nil && again != password {
		err = errors.New("the passwords differ; run the command again")
	}
	return password, err
}

func createFile(path string, content []byte, mode fs.FileMode) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	_, err = file.Write(content)
	return errors.Join(err, file.Sync(), file.Close())
}
