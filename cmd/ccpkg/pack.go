package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/check"
	"github.com/ccpkg/ccpkg/pkg/archive"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

func (a *app) packCommand() *cli.Command {
	return &cli.Command{
		Name: "pack", Category: groupWrite,
		Usage: "make an archive of a package's folder", ArgsUsage: "[DIR...]",
		Description: describe(
			"It writes NAME-VERSION.ccpkg and prints its digest. The same files always give the same bytes.\n"+
				"What .ccpkgignore lists is left out, as are .git and .env files.",
			"ccpkg pack", "ccpkg pack packages/* -o dist/", "ccpkg pack --list"),
		Flags: []cli.Flag{
			textFlag("output", "write to this `FILE`, or into this folder", "o"),
			boolFlag("list", "only print the files that would be packed"),
			boolFlag("vendor", "embed remote components and referenced bundles"),
			allowFlag(),
		},
		Action: a.pack,
	}
}

func (a *app) pack(c *cli.Context) error {
	dirs := c.Args().Slice()
	if len(dirs) == 0 {
		dirs = []string{"."}
	}
	// All are validated before any is written.
	packages, outputs := make([]*manifest.Package, len(dirs)), make([]string, len(dirs))
	for i, dir := range dirs {
		var err error
		if packages[i], err = a.loadForPacking(c, dir); err != nil {
			return err
		}
		if packages[i] == nil {
			continue
		}
		outputs[i] = outputFile(c.String("output"), packages[i], len(dirs) > 1)
		if first := slices.Index(outputs, outputs[i]); first < i {
			return fmt.Errorf("%s and %s would both be packed as %s; give one another name or version",
				dirs[first], dir, outputs[i])
		}
	}
	if slices.Contains(packages, nil) {
		return errors.New("nothing was packed; correct the errors above")
	}
	for i, pkg := range packages {
		var err error
		switch {
		case !c.Bool("list"):
			err = a.packOne(c, dirs[i], pkg, outputs[i])
		case len(dirs) > 1:
			err = a.listFiles(pkg.FS, dirs[i])
		default:
			err = a.listFiles(pkg.FS, "")
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// loadForPacking prints a package's findings, and returns nil if it is invalid.
func (a *app) loadForPacking(c *cli.Context, dir string) (*manifest.Package, error) {
	if info, err := os.Stat(dir); err != nil || !info.IsDir() {
		return nil, fmt.Errorf("%s is not a folder; name the one that holds manifest.json", dir)
	}
	files, err := archive.Folder(dir)
	if err != nil {
		return nil, err
	}
	pkg, findings := manifest.Load(files)
	if findings.Err() == nil && c.Bool("vendor") {
		client, err := a.registry()
		if err != nil {
			return nil, err
		}
		if files, _, err = client.Embed(c.Context, pkg, true); err != nil {
			return nil, err
		}
		pkg, findings = manifest.Load(files)
	}
	if findings.Err() == nil {
		findings = append(findings, archive.CheckBundles(c.Context, pkg)...)
	}
	if a.showFindings(dir, findings); findings.Err() != nil {
		return nil, nil
	}
	return pkg, nil
}

func (a *app) showFindings(dir string, findings manifest.Findings) {
	for _, f := range findings {
		if f.Severity != manifest.SeverityNote {
			a.Err.Line("%s", check.Located(dir, true, f))
		}
	}
}

func outputFile(output string, pkg *manifest.Package, several bool) string {
	info, err := os.Stat(output)
	if output == "" || several || os.IsPathSeparator(output[len(output)-1]) || err == nil && info.IsDir() {
		return filepath.Join(output, pkg.Name+"-"+pkg.Version+".ccpkg")
	}
	return output
}

func (a *app) packOne(c *cli.Context, dir string, pkg *manifest.Package, output string) error {
	if err := os.MkdirAll(filepath.Dir(output), 0o755); err != nil {
		return err
	}
	inspector, task := pkg.Inspector(), a.Task("packing "+pkg.Name, -1)
	summary, err := archive.Pack(c.Context, pkg.FS, output, archive.Options{
		Progress: task.Set, Inspect: inspector.File,
		Accept: func() error {
			findings := check.Without(inspector.Findings(), c.StringSlice("allow"))
			if a.showFindings(dir, findings); len(findings.Hazards()) > 0 {
				return fmt.Errorf("%s was not packed; correct the errors above, or if they are meant, add --allow %s",
					pkg.Name, findings.Hazards()[0].Code)
			}
			return nil
		},
	})
	_ = task.Close()
	if err != nil {
		return err
	}
	a.showFindings(output, summary.Warnings(output))
	a.Out.Line("%s  %s", summary.Digest, output)
	return nil
}

func (a *app) listFiles(files fs.FS, prefix string) error {
	return fs.WalkDir(files, ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			a.Out.Line("%s", filepath.ToSlash(filepath.Join(prefix, name)))
		}
		return err
	})
}
