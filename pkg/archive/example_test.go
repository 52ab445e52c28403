package archive_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"testing/fstest"

	"github.com/ccpkg/ccpkg/pkg/archive"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

func Example() {
	ctx := context.Background()
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(dir)

	// For a folder on disk, use archive.Folder.
	source := fstest.MapFS{
		"manifest.json":         {Data: []byte(`{"name": "hello"}`)},
		"skills/hello/SKILL.md": {Data: []byte("Say hello.\n")},
	}
	file := filepath.Join(dir, "hello.ccpkg")
	packed, err := archive.Pack(ctx, source, file, archive.Options{})
	if err != nil {
		panic(err)
	}

	opened, err := archive.Open(file)
	if err != nil {
		panic(err)
	}
	defer opened.Close()
	verified, err := opened.Verify(ctx, archive.Options{})
	fmt.Println(verified.Files, verified.Digest == packed.Digest, err)
	// Output: 2 true <nil>
}

func ExamplePack_findings() {
	source := fstest.MapFS{"manifest.json": {}, "README.md": {}, "readme.md": {}, "aux.md": {}}
	_, err := archive.Pack(context.Background(), source, "hello.ccpkg", archive.Options{})

	var findings manifest.Findings
	if errors.As(err, &findings) {
		for _, f := range findings {
			fmt.Println(f.File, f.Code)
		}
	}
	// Output:
	// aux.md path-windows
	// readme.md path-collision
}
