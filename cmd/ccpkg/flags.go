package main

import (
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/ccpkg/ccpkg/pkg/archive"
	"github.com/ccpkg/ccpkg/pkg/config"
	"github.com/ccpkg/ccpkg/pkg/convert"
	"github.com/ccpkg/ccpkg/pkg/hosts"
	"github.com/ccpkg/ccpkg/pkg/install"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

func boolFlag(name, usage string, aliases ...string) cli.Flag {
	return &cli.BoolFlag{Name: name, Aliases: aliases, Usage: usage, DisableDefaultText: true}
}

func textFlag(name, usage string, aliases ...string) cli.Flag {
	return &cli.StringFlag{Name: name, Aliases: aliases, Usage: usage}
}

func listFlag(name, usage string) cli.Flag {
	return &repeatedFlag{cli.StringSliceFlag{Name: name, Usage: usage + " (repeatable)", KeepSpace: true}}
}

// repeatedFlag shows once in the help, where the library would print it twice.
type repeatedFlag struct{ cli.StringSliceFlag }

func (f *repeatedFlag) String() string { return textFlag(f.Name, f.Usage).String() }

// choices returns the values that a flag of a command is limited to, or nil.
func choices(command, flag string) []string {
	switch flag {
	case "scope":
		return []string{string(install.User), string(install.Project)}
	case "secret-store":
		return []string{string(config.StoreKeyring), string(config.StoreEnv), string(config.StoreFile)}
	case "on-conflict":
		return []string{string(install.Keep), string(install.Replace), string(install.Both)}
	case "expect":
		return []string{"passed", "blocked", "asked", "stopped"}
	case "allow":
		return []string{manifest.CodeHiddenUnicode, manifest.CodeEmbeddedSecret}
	case "format":
		if command == "verify" || command == "check" {
			return []string{"text", "json", "github", "sarif"}
		}
		if command == "export" {
			return convert.ExportFormats()
		}
		return []string{"text", "json", "markdown"}
	}
	return nil
}

// checkChoices runs before every command.
func checkChoices(c *cli.Context) error {
	for _, name := range c.LocalFlagNames() {
		allowed := choices(c.Command.Name, name)
		values := c.StringSlice(name)
		if values == nil {
			values = []string{c.String(name)}
		}
		for _, value := range values {
			if allowed != nil && !slices.Contains(allowed, value) {
				return usage(c, "--%s must be one of %s%s", name, strings.Join(allowed, ", "), didYouMean(value, allowed, ""))
			}
		}
	}
	for _, id := range c.StringSlice("host") {
		if strings.Contains(id, ",") {
			return usage(c, "--host takes one id; repeat it, as in --host %s", strings.ReplaceAll(id, ",", " --host "))
		}
		if _, err := hosts.Lookup(id); err != nil {
			return usage(c, "%v", err)
		}
	}
	return nil
}

func scopeFlag() cli.Flag { return textFlag("scope", "act on `SCOPE`: user or project") }
func jsonFlag() cli.Flag  { return boolFlag("json", "print JSON") }

func verboseFlag() cli.Flag {
	return boolFlag("verbose", "show in full what is counted when there is much")
}

func offlineFlag() cli.Flag { return boolFlag("offline", "use only what is vendored or cached") }

func purgeFlag() cli.Flag {
	return boolFlag("purge", "also delete its secrets and the data that it kept")
}

func hostFlag(verb string) cli.Flag {
	return listFlag("host", verb+" the host `ID`: "+strings.Join(hosts.IDs(), ", "))
}

func allowFlag() cli.Flag {
	return listFlag("allow", "accept findings of `CODE`: "+strings.Join(choices("", "allow"), " or "))
}

func checksumFlag() cli.Flag { return textFlag("checksum", "require the file digest `sha256:HEX`") }

func publicKeyFlag() cli.Flag {
	return textFlag("key", "require a signature by the minisign public key in `FILE`")
}

func secretStoreFlag() cli.Flag {
	return textFlag("secret-store", "keep secrets in `STORE`: keyring (the default), env or file")
}

// changeFlags are those of every command that changes an installation.
func changeFlags(more ...cli.Flag) []cli.Flag {
	return append([]cli.Flag{
		scopeFlag(), boolFlag("yes", "approve without asking", "y"), boolFlag("dry-run", "show the plan, and change nothing"),
		verboseFlag(),
	}, more...)
}

// packageFlags are those of the commands that bring in a package.
func packageFlags(more ...cli.Flag) []cli.Flag {
	return changeFlags(append(more,
		listFlag("set", "give a slot a value, as `KEY=VALUE`"),
		listFlag("set-file", "read a slot's value from a file, or with - from stdin, as `KEY=PATH`"),
		secretStoreFlag(),
		boolFlag("strict", "fail if a host's version is not one that the package names"),
		allowFlag(),
	)...)
}

func sharingFlags() []cli.Flag {
	return []cli.Flag{
		textFlag("on-conflict", "settle two MCP servers with one key by `ACTION`: keep, replace or both"),
		boolFlag("no-dedup", "give the package its own copy of each MCP server"),
	}
}

func scopeOf(c *cli.Context) install.Scope { return install.Scope(c.String("scope")) }

// options reads whichever of the installer's flags the command has.
func (a *app) options(c *cli.Context) (install.Options, error) {
	options := install.Options{
		Scope: scopeOf(c), Hosts: c.StringSlice("host"), Yes: c.Bool("yes"), DryRun: c.Bool("dry-run"),
		SecretStore: config.StoreKind(c.String("secret-store")), Allow: c.StringSlice("allow"), Strict: c.Bool("strict"),
		OnConflict: install.Conflict(c.String("on-conflict")), NoDedup: c.Bool("no-dedup"), Purge: c.Bool("purge"),
		Plugins: c.StringSlice("plugin"), Skills: c.StringSlice("skill"),
	}
	var err error
	if options.Checksum, err = checksumOf(c); err != nil {
		return options, err
	}
	if options.Key, err = publicKeyOf(c); err != nil {
		return options, err
	}
	options.Set, err = a.valuesOf(c)
	return options, err
}

// checksumOf also takes the digest as sha256sum prints it.
func checksumOf(c *cli.Context) (string, error) {
	if !c.IsSet("checksum") {
		return "", nil
	}
	hex := strings.TrimPrefix(strings.ToLower(strings.TrimSpace(c.String("checksum"))), "sha256:")
	if !regexp.MustCompile(`^[0-9a-f]{64}$`).MatchString(hex) {
		return "", usage(c, "--checksum must be sha256: and 64 hexadecimal digits")
	}
	return "sha256:" + hex, nil
}

// publicKeyOf takes a key's file, or the key itself.
func publicKeyOf(c *cli.Context) (string, error) {
	if !c.IsSet("key") {
		return "", nil
	}
	file := c.String("key")
	content, err := os.ReadFile(file)
	if err != nil {
		if key, notKey := archive.ParsePublicKey(file); notKey == nil {
			return key, nil
		}
		return "", fmt.Errorf("cannot read the public key: %w", explain(err))
	}
	key, err := archive.ParsePublicKey(string(content))
	if err != nil {
		return "", fmt.Errorf("%s: %w", file, err)
	}
	return key, nil
}
