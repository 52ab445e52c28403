package convert_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/ccpkg/ccpkg/pkg/convert"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

func ExampleExport() {
	pkg, findings := manifest.Load(os.DirFS("../../testdata/hello"))
	if err := findings.Err(); err != nil {
		log.Fatal(err)
	}
	options := convert.ExportOptions{Format: "claude-code", Dir: "marketplace", Check: true}
	result, err := convert.Export(context.Background(), []*manifest.Package{pkg}, options)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("up to date:", len(result.Outdated) == 0)
	fmt.Println(result.Install[1])
	// Output:
	// up to date: false
	// claude plugin install hello@hello
}
