package convert_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"testing/fstest"

	"github.com/ccpkg/ccpkg/pkg/convert"
)

func ExamplePackOffers() {
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()
	from, to := filepath.Join(dir, "style"), filepath.Join(dir, "packed")
	_ = os.CopyFS(from, fstest.MapFS{"skills/lint/SKILL.md": {Data: []byte("Lint the code.")}})

	catalog, err := convert.List(context.Background(), from)
	if err == nil {
		_, err = convert.PackOffers(context.Background(), to, catalog.Default()...)
	}
	written, _ := os.ReadDir(to)
	fmt.Println(written, err)
	// Output: [- style.ccpkg] <nil>
}
