// Command ccpkg packs, verifies and installs extensions for AI coding assistants.
package main

import (
	"context"
	"os"
	"os/signal"
	"runtime/debug"
	"strings"
	"syscall"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/term"
	"github.com/ccpkg/ccpkg/pkg/launch"
)

// runWords is the length of a host's call. A shorter one is a person's, and gets the usage.
const runWords = 6

// A command is short-lived, so it collects garbage seldom, until its memory nears the limit.
const (
	gcPercent   = 400
	memoryLimit = 110 << 20
)

func main() { os.Exit(run(os.Args[1:])) }

func run(args []string) int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	if len(args) >= runWords && args[0] == "run" && !strings.HasPrefix(args[1], "-") {
		return launch.Run(ctx, args[1:], launch.Streams{In: os.Stdin, Out: os.Stdout, Err: os.Stderr})
	}
	debug.SetGCPercent(gcPercent)
	debug.SetMemoryLimit(memoryLimit)
	context.AfterFunc(ctx, stop) // the first Ctrl-C rolls back; a second one ends the process
	a := &app{Terminal: term.New(os.Stdin, os.Stdout, os.Stderr)}
	return a.exitCode(a.run(ctx, args))
}
