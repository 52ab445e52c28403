package hosts_test

import (
	"fmt"
	"log"
	"testing/fstest"

	"github.com/ccpkg/ccpkg/pkg/hosts"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

func ExampleHost_Support() {
	pkg, findings := manifest.Load(fstest.MapFS{
		"manifest.json": {Data: []byte(`{"spec_version": "2026-02-22", "name": "alerts", "version": "1.0.0",
			"description": "Reports errors.", "author": {"name": "You"}, "components": {"hooks": "hooks.json"}}`)},
		"hooks.json": {Data: []byte(`{"error": [{"command": "notify-send failed"}]}`)},
	})
	if err := findings.Err(); err != nil {
		log.Fatal(err)
	}
	for _, host := range hosts.All() {
		for _, skipped := range host.Support(pkg).Skipped {
			fmt.Println(skipped.Component+":", skipped.Reason)
		}
	}
	// Output:
	// hook error: Codex CLI has no such event
	// hook error: Gemini CLI has no such event
	// hook error: VS Code has no such event
	// everything but skills: the shared folder holds nothing else
}
