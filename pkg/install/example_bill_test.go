package install_test

import (
	"context"
	"fmt"
	"log"

	"github.com/ccpkg/ccpkg/pkg/install"
)

func ExampleInstaller_BillOfMaterials() {
	bill, err := new(install.Installer).BillOfMaterials(context.Background(), install.BillOptions{Scope: install.Project})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s", bill)
}
