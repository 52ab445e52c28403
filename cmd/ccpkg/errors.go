package main

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/term"
	"github.com/ccpkg/ccpkg/pkg/install"
)

const (
	exitFailure   = 1
	exitUsage     = 2
	exitCancelled = 130
)

// errReported is a failure whose details have been printed, such as findings.
var errReported = errors.New("failed")

// usageError is a command line that makes no sense.
type usageError struct{ command, problem string }

func (e *usageError) Error() string {
	return e.problem + "\nRun `" + e.command + " --help` for usage."
}

func usageAt(path []string, format string, args ...any) error {
	return &usageError{strings.Join(append([]string{"ccpkg"}, path...), " "), fmt.Sprintf(format, args...)}
}

func usage(c *cli.Context, format string, args ...any) error {
	return &usageError{c.Command.HelpName, fmt.Sprintf(format, args...)}
}

func onUsageError(c *cli.Context, err error, _ bool) error { return usage(c, "%v", err) }

// exitCode reports an error, and is the one place that decides the exit status.
func (a *app) exitCode(err error) int {
	switch {
	case err == nil:
		return 0
	case errors.Is(err, errReported):
		return exitFailure
	case errors.Is(err, context.Canceled), errors.Is(err, install.ErrDeclined):
		a.Err.Line("Cancelled; nothing was changed.")
		return exitCancelled
	}
	a.Err.Lead(term.Red, "error:", " %v", err)
	if _, ok := errors.AsType[*usageError](err); ok {
		return exitUsage
	}
	return exitFailure
}
