//go:build integration && !unix

package hosttest

import "os/exec"

// Main runs no test on these systems, but the package still has to compile.

func ownSession(*exec.Cmd) {}

func killGroup(*exec.Cmd) {}
