package manifest_test

import (
	"fmt"
	"log"
	"os"
	"testing/fstest"

	"github.com/ccpkg/ccpkg/pkg/manifest"
)

func ExampleLoad() {
	pkg, findings := manifest.Load(os.DirFS("../../testdata/hello"))
	if err := findings.Err(); err != nil {
		log.Fatal(err)
	}
	fmt.Println(pkg.Name, pkg.Version, "has the skill", pkg.Skills[0].Name)
	fmt.Print(pkg.Instructions("claude-code"))
	// Output:
	// hello 1.0.0 has the skill project-tour
	// When the user seems new to the project, offer the project-tour skill.
}

func ExampleFindings() {
	_, findings := manifest.Load(fstest.MapFS{"manifest.json": {Data: []byte(`{
  "spec_version": "2026-02-22", "name": "demo", "version": "1.0.0",
  "description": "A demo.", "author": {"name": "Demo"},
  "components": {"skils": ["skills/demo"]}
}`)}})
	for _, finding := range findings {
		fmt.Println(finding)
	}
	// Output:
	// manifest.json:4:18: error: unknown key "components.skils"; did you mean "skills"? [unknown-key]
}
