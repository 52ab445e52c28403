package main

import (
	"fmt"
	"os"
	"strconv"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/ccpkg/ccpkg/pkg/install"
)

func (a *app) sbomCommand() *cli.Command {
	return &cli.Command{
		Name: "sbom", Category: groupManage,
		Usage: "print the locked packages and their servers as a CycloneDX bill of materials",
		Description: describe("It reads only lockfiles. With SOURCE_DATE_EPOCH, the same ones give the same bytes.",
			"ccpkg sbom --scope project > ccpkg.cdx.json"),
		Flags:  []cli.Flag{scopeFlag()},
		Action: a.sbom,
	}
}

func (a *app) sbom(c *cli.Context) error {
	options := install.BillOptions{Scope: scopeOf(c), ToolVersion: version()}
	if epoch := os.Getenv("SOURCE_DATE_EPOCH"); epoch != "" {
		seconds, err := strconv.ParseUint(epoch, 10, 37) // which keeps the year to four digits
		if err != nil {
			return fmt.Errorf("SOURCE_DATE_EPOCH is %q; set it to a number of seconds since 1970, or unset it", epoch)
		}
		options.Time = time.Unix(int64(seconds), 0)
	}
	bill, err := a.installer().BillOfMaterials(c.Context, options)
	if err == nil {
		err = a.Out.JSON(bill)
	}
	return err
}
