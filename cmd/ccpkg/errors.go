package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"syscall"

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
	a.releaseWarnings()
	switch err = cmp.Or(err, a.Out.Err()); {
	case err == nil:
		return 0
	case errors.Is(err, errReported):
		return exitFailure
	case errors.Is(err, context.Canceled), errors.Is(err, install.ErrDeclined):
		a.Err.Line("Cancelled; nothing was changed.")
		return exitCancelled
	}
	a.Err.Lead(term.Red, "error:", " %v", explain(err))
	if _, ok := errors.AsType[*usageError](err); ok {
		return exitUsage
	}
	return exitFailure
}

// explain words an error that comes straight from the file system like the others: file, cause and next step.
func explain(err error) error {
	failure, ok := errors.AsType[*fs.PathError](err)
	if !ok || failure.Error() != err.Error() {
		return err
	}
	next := "check the path"
	switch {
	case errors.Is(err, fs.ErrPermission):
		next = "check its owner and permissions"
	case errors.Is(err, syscall.ENOSPC):
		next = "free some space, and try again"
	}
	return fmt.Errorf("%s: %w; %s", failure.Path, failure.Err, next)
}
