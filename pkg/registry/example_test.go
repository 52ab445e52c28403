package registry_test

import (
	"fmt"
	"log"

	"github.com/ccpkg/ccpkg/pkg/registry"
)

func ExampleParseSource() {
	source, err := registry.ParseSource("git+https://me:secret@git.example.com/team/tools.git#v2:plugins/review")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(source.Kind, source.Ref, source.Subdir)
	fmt.Println(source)
	// Output:
	// git v2 plugins/review
	// git+https://git.example.com/team/tools.git#v2:plugins/review
}

func ExampleAdvisory_Affects() {
	advisory := registry.Advisory{Package: "api-testing", AffectedVersions: "<1.2.3"}
	fmt.Println(advisory.Affects("1.2.3-rc.1"), advisory.Affects("1.2.3"))
	// Output: true false
}

func ExampleTokenVariable() {
	fmt.Println(registry.TokenVariable("https://pkgs.example.com:8443/index.json"))
	// Output: CCPKG_TOKEN_PKGS_EXAMPLE_COM_8443
}
