// Command ccpkg packs, verifies and installs extensions for AI coding assistants.
package main

import (
	"context"
	"os"
	"os/signal"
	"runtime/debug"
	"strings"
	"syscall"
	"time"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/term"
	"github.com/ccpkg/ccpkg/pkg/launch"
)

// runWords is the length of a host's call. A shorter one is a person's, and gets the usage.
const runWords = 6

// signalDelay spares a quick hook the two threads that watching for signals takes.
const signalDelay = 10 * time.Millisecond

// A command is short-lived, so it collects garbage seldom, until its memory nears the limit.
const (
	gcPercent   = 400
	memoryLimit = 110 << 20
)

func main() { os.Exit(run(os.Args[1:])) }

func run(args []string) int {
	if len(args) >= runWords && args[0] == "run" && !strings.HasPrefix(args[1], "-") {
		streams := launch.Streams{In: os.Stdin, Out: os.Stdout, Err: os.Stderr}
		return launch.Run(cancelledBySignal(signalDelay), args[1:], streams)
	}
	debug.SetGCPercent(gcPercent)
	debug.SetMemoryLimit(memoryLimit)
	a := &app{Terminal: term.New(os.Stdin, os.Stdout, os.Stderr)}
	return a.exitCode(a.run(cancelledBySignal(0), args))
}

// cancelledBySignal starts to watch for Ctrl-C after delay. The first one cancels, so that a change is rolled back
// or a hook is killed; a second one ends the process.
func cancelledBySignal(delay time.Duration) context.Context {
	ctx, cancel := context.WithCancel(context.Background())
	watch := func() {
		signals := make(chan os.Signal, 1)
		signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
		go func() {
			<-signals
			signal.Stop(signals)
			cancel()
		}()
	}
	if delay == 0 {
		watch()
	} else {
		time.AfterFunc(delay, watch)
	}
	return ctx
}

// releaseVersion is set by the release build.
var releaseVersion string

// version is the release's, or else the module's as the Go tool recorded it, which for a checkout names the commit.
func version() string {
	if releaseVersion != "" {
		return releaseVersion
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return strings.TrimPrefix(info.Main.Version, "v")
	}
	return "(devel)"
}
