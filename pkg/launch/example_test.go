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
