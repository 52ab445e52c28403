package registry_test

import (
	"context"
	"fmt"
	"log"
	"strings"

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

func ExampleSource_Canonical() {
	for _, text := range []string{"git@github.com:Acme/Tools.git", "https://github.com/acme/tools/tree/main/skills"} {
		source, err := registry.ParseForeign(text)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(source.Canonical())
	}
	// Output:
	// github:acme/tools
	// github:acme/tools
}

func ExampleClient_Open() {
	ctx := registry.WithGate(context.Background(), func(place string) error {
		if !strings.HasPrefix(place, "github:acme/") {
			return fmt.Errorf("%s is not one of ours", place)
		}
		return nil
	})
	source := registry.Source{Kind: registry.Git, URL: "https://github.com/acme/tools.git"}
	repository, err := new(registry.Client).Open(ctx, source, "checkouts")
	if err != nil {
		log.Fatal(err)
	}
	defer repository.Close()
	if err := repository.Fetch(ctx, "skills/lint"); err != nil {
		log.Print(err)
		return
	}
	fmt.Println("skills/lint of", repository.Pinned, "is below", repository.Root)
}
