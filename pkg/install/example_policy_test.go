package install_test

import (
	"context"
	"fmt"
	"log"

	"github.com/ccpkg/ccpkg/pkg/install"
)

func ExampleInstaller_CheckPolicy() {
	compliance, err := new(install.Installer).CheckPolicy(context.Background(), install.Project)
	if err != nil {
		log.Fatal(err)
	}
	for _, verdict := range compliance.Verdicts {
		for _, finding := range verdict.Findings {
			fmt.Println(finding)
		}
	}
}
