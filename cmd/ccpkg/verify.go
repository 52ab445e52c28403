package main

import (
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/check"
)

func (a *app) verifyCommand() *cli.Command {
	return &cli.Command{
		Name: "verify", Category: groupWrite,
		Usage: "check folders, archives and oci:// addresses, and report every finding", ArgsUsage: "[TARGET...]",
		Description: describe(
			"The default is this folder. It exits 1 on an error, and with --strict on a warning too. Notes never fail.",
			"ccpkg verify", "ccpkg verify packages/* --strict --format github",
			"ccpkg verify review-tools-1.0.0.ccpkg --key author.pub"),
		Flags: []cli.Flag{
			checksumFlag(), publicKeyFlag(), boolFlag("strict", "fail on warnings too"), allowFlag(),
			reportFormatFlag(),
		},
		Action: a.verify,
	}
}

func (a *app) verify(c *cli.Context) error {
	options, err := a.options(c)
	if err != nil {
		return err
	}
	targets := c.Args().Slice()
	if len(targets) == 0 {
		targets = []string{"."}
	}
	client, _ := a.registry() // only an OCI target needs a home folder
	var reports []check.Report
	for _, target := range targets {
		task := a.Task("verifying "+target, -1)
		reports = append(reports, check.Target(c.Context, target, check.Options{
			Checksum: options.Checksum, Key: options.Key, Strict: options.Strict, Allow: options.Allow, Progress: task.Set,
			Registry: client,
		}))
		_ = task.Close()
		if err := c.Err(); err != nil {
			return err
		}
	}
	return a.report(c, reports, func() { check.Text(a.Out, reports) })
}

func reportFormatFlag() cli.Flag {
	return textFlag("format", "print as `FORMAT`: text (the default), json, github or sarif")
}

// report prints in the format that was asked for, and fails if a report does.
func (a *app) report(c *cli.Context, reports []check.Report, asText func()) (err error) {
	switch c.String("format") {
	case "json":
		err = a.Out.JSON(reports)
	case "github":
		err = check.GitHub(a.Out, reports)
	case "sarif":
		err = check.SARIF(a.Out, reports, version())
	default:
		asText()
	}
	if err == nil && slices.ContainsFunc(reports, func(r check.Report) bool { return !r.OK }) {
		return errReported
	}
	return err
}
