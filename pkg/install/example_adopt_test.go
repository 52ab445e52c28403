package install_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"testing/fstest"

	"github.com/ccpkg/ccpkg/pkg/install"
)

func ExampleInstaller_Adopt() {
	home, _ := os.MkdirTemp("", "home")
	defer os.RemoveAll(home)
	const extension = ".gemini/extensions/notes/" // as `gemini extensions link ~/notes` leaves it
	_ = os.CopyFS(home, fstest.MapFS{
		extension + ".gemini-extension-install.json": {Data: []byte(`{"type": "link", "source": "~/notes"}`)},
		"notes/gemini-extension.json":                {Data: []byte(`{"name": "notes", "version": "1.0.0"}`)},
		"notes/GEMINI.md":                            {Data: []byte("Take notes.")},
	})

	options := install.Options{Hosts: []string{"codex-cli", "gemini-cli"}, Yes: true}
	result, err := (&install.Installer{Home: home}).Adopt(context.Background(), nil, options)
	if err != nil {
		log.Print(err)
		return
	}
	for _, report := range result.Changes[0].Hosts {
		fmt.Println(result.Changes[0].Name, "for", report.Host)
	}
	// Output: notes for codex-cli
}
