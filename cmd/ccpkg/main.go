// Command ccpkg packs, verifies and installs extensions for AI coding assistants.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/term"
	"github.com/ccpkg/ccpkg/pkg/launch"
)

func main() { os.Exit(run(os.Args[1:])) }

func run(args []string) int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	if len(args) > 1 && args[0] == "run" && args[1][0] != '-' {
		return launch.Run(ctx, args[1:], launch.Streams{In: os.Stdin, Out: os.Stdout, Err: os.Stderr})
	}
	context.AfterFunc(ctx, stop) // the first Ctrl-C rolls back; a second one ends the process
	a := &app{Terminal: term.New(os.Stdin, os.Stdout, os.Stderr)}
	return a.exitCode(a.run(ctx, args))
}
