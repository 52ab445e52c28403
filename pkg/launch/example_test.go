package launch_test

import (
	"context"
	"fmt"
	"os"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/launch"
)

// A hook that cannot be run gives a warning, and lets the host's tool call through.
func ExampleRun() {
	args := []string{"hook", "claude-code", "user", "Not a name", "PreToolUse"}
	streams := launch.Streams{In: strings.NewReader("{}"), Out: os.Stdout, Err: os.Stdout}
	status := launch.Run(context.Background(), args, streams)
	fmt.Println("status", status)
	// Output:
	// ccpkg: Not a name: this is not a line that ccpkg wrote; run `ccpkg doctor --fix`
	// status 0
}

// A package's hooks can be tried from its folder, with no host.
func ExampleTry() {
	report, err := launch.Try(context.Background(), launch.Trial{
		Dir: "testdata/guard", Event: "pre-tool-use", Tool: "Bash", Input: []byte(`{"command": "ls"}`),
	})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(report.Decision, "after", len(report.Hooks), "hooks")
	// Output: passed after 0 hooks
}

func ExampleReadLog() {
	entries, err := launch.ReadLog("review-tools")
	if err != nil {
		fmt.Println(err)
	}
	for _, entry := range entries {
		fmt.Println(entry.Event, entry.Outcome, entry.Error)
	}
}
