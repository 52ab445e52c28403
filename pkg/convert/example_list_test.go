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

func ExampleList() {
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()
	_ = os.CopyFS(dir, fstest.MapFS{
		".claude-plugin/marketplace.json": {Data: []byte(`{"plugins": [{"name": "style", "source": "./style"},
			{"name": "deploy", "source": {"source": "github", "repo": "acme/deploy"}}]}`)},
		"style/skills/lint/SKILL.md":   {Data: []byte("Lint the code.")},
		"style/skills/format/SKILL.md": {Data: []byte("Format the code.")},
	})

	catalog, err := convert.List(context.Background(), dir)
	if err != nil {
		fmt.Println(err)
		return
	}
	for _, offer := range catalog.Offers {
		fmt.Println(offer.Name, len(offer.Skills), offer.Remote)
	}
	picked := catalog.Offers[0].OnlySkills("lint")
	reports, err := convert.ImportOffers(context.Background(), filepath.Join(dir, "package"), picked)
	fmt.Println(len(reports), err)
	// Output:
	// style 2 <nil>
	// deploy 0 github:acme/deploy
	// 1 <nil>
}
