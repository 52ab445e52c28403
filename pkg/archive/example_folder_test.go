package archive_test

import (
	"fmt"
	"io/fs"
	"testing/fstest"

	"github.com/ccpkg/ccpkg/pkg/archive"
)

func ExampleFolderFS() {
	files, err := archive.FolderFS(fstest.MapFS{
		"docs/.ccpkgignore": {Data: []byte("/draft.md\n")},
		"docs/.env":         {},
		"docs/draft.md":     {},
		"docs/guide.md":     {},
	}, "hello")
	if err != nil {
		panic(err)
	}
	fmt.Println(fs.Glob(files, "docs/*"))
	// Output: [docs/.ccpkgignore docs/guide.md] <nil>
}
