package install_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"testing/fstest"

	"github.com/ccpkg/ccpkg/pkg/install"
)

func ExampleInstaller_Install() {
	home, err := os.MkdirTemp("", "home")
	if err != nil {
		log.Print(err)
		return
	}
	defer os.RemoveAll(home)

	installer := &install.Installer{Home: home}
	options := install.Options{Scope: install.User, Hosts: []string{"claude-code", "codex-cli"}, Yes: true}
	result, err := installer.Install(context.Background(), []string{"../../testdata/hello"}, options)
	if err != nil {
		log.Print(err)
		return
	}
	for _, change := range result.Changes {
		for _, report := range change.Hosts {
			fmt.Println(change.Action, change.Name, "for", report.Host)
		}
	}
	// Output:
	// installed hello for claude-code
	// installed hello for codex-cli
}

func ExampleInstaller_Rollback() {
	home, err := os.MkdirTemp("", "home")
	if err != nil {
		log.Print(err)
		return
	}
	defer os.RemoveAll(home)

	ctx, installer := context.Background(), &install.Installer{Home: home}
	options := install.Options{Scope: install.User, Hosts: []string{"claude-code"}, Yes: true}
	source := home + "/hello"
	_ = os.CopyFS(source, os.DirFS("../../testdata/hello"))
	_, _ = installer.Install(ctx, []string{source}, options)
	_ = os.WriteFile(source+"/NEWS.md", []byte("Something new."), 0o644)
	_, _ = installer.Update(ctx, []string{"hello"}, options)

	result, err := installer.Rollback(ctx, "hello", options)
	if err != nil {
		log.Print(err)
		return
	}
	fmt.Println(result.Changes[0].Action, result.Changes[0].Name)
	// Output: rolled back hello
}

func ExampleInstaller_Disable() {
	home, _ := os.MkdirTemp("", "home")
	defer os.RemoveAll(home)

	ctx, installer := context.Background(), &install.Installer{Home: home}
	options := install.Options{Scope: install.User, Hosts: []string{"claude-code"}, Yes: true}
	_, _ = installer.Install(ctx, []string{"../../testdata/hello"}, options)

	_, err := installer.Disable(ctx, "hello", []string{"instructions"}, options)
	packages, _ := installer.List(ctx, install.User)
	fmt.Println(packages[0].DisabledParts, err)
	// Output: [instructions] <nil>
}

func ExampleInstaller_AddMarketplace() {
	home, _ := os.MkdirTemp("", "home")
	defer os.RemoveAll(home)
	_ = os.CopyFS(home+"/shop", fstest.MapFS{
		".claude-plugin/marketplace.json": {Data: []byte(`{"name": "shop", "plugins": [{"name": "tidy", "source": "./"}]}`)},
		"skills/lint/SKILL.md":            {Data: []byte("---\nname: lint\ndescription: Lints.\n---\nLint.\n")},
	})

	ctx, installer := context.Background(), &install.Installer{Home: home}
	added, _, _ := installer.AddMarketplace(ctx, home+"/shop")
	offers, err := installer.Offers(ctx, "tidy@"+added.Name)
	fmt.Println(offers[0].Name, offers[0].Skills, err)
	// Output: tidy [lint] <nil>
}

func ExampleInstaller_Repair() {
	home, err := os.MkdirTemp("", "home")
	if err != nil {
		log.Print(err)
		return
	}
	defer os.RemoveAll(home)

	ctx, installer := context.Background(), &install.Installer{Home: home}
	options := install.Options{Scope: install.User, Hosts: []string{"claude-code"}, Yes: true}
	if _, err := installer.Install(ctx, []string{"../../testdata/hello"}, options); err != nil {
		log.Print(err)
		return
	}
	os.Remove(home + "/.claude/rules/ccpkg-hello.md")

	before, _ := installer.Diagnose(ctx, install.User)
	_, err = installer.Repair(ctx, options)
	after, _ := installer.Diagnose(ctx, install.User)
	fmt.Println(before[0].Code, err, len(after))
	// Output: file-missing <nil> 0
}
