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

func ExampleImport() {
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()
	plugin := filepath.Join(dir, "greeter")
	_ = os.CopyFS(plugin, fstest.MapFS{
		".claude-plugin/plugin.json": {Data: []byte(`{"name": "greeter", "description": "Greets.",
			"author": {"name": "Example Org"}}`)},
		"commands/hello.md": {Data: []byte("---\ndescription: Says hello.\n---\nGreet $ARGUMENTS.\n")},
	})

	reports, err := convert.Import(context.Background(), plugin, filepath.Join(dir, "package"))
	if err != nil {
		fmt.Println(err)
		return
	}
	for _, change := range reports[0].Changes {
		fmt.Println(change)
	}
	// Output:
	// changed: .claude-plugin/plugin.json: there is no version; the package has 0.0.0
	// changed: .claude-plugin/plugin.json: replaced by manifest.json
	// changed: commands/hello.md: there is no name; it is now hello
}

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
