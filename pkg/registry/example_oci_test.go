package registry_test

import (
	"context"
	"fmt"
	"log"

	"github.com/ccpkg/ccpkg/pkg/registry"
)

func ExampleClient_Push() {
	ctx, client := context.Background(), &registry.Client{Dir: "ccpkg-data"}
	repository, err := registry.ParseSource("oci://registry.example.com/acme/review-tools")
	if err != nil {
		log.Fatal(err)
	}
	if _, err := client.Push(ctx, "review-tools-1.0.0.ccpkg", repository); err != nil {
		log.Fatal(err)
	}
	pinned, version, err := client.Pin(ctx, repository)
	if err != nil {
		log.Fatal(err)
	}
	file, err := client.Download(ctx, pinned.String(), "")
	fmt.Println(version, file, err)
}
