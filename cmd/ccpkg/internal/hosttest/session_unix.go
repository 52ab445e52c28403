//go:build integration && unix

package hosttest

import (
	"os/exec"
	"syscall"
)

// ownSession keeps the command from the developer's terminal and gives it a process group.
func ownSession(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
}

func killGroup(cmd *exec.Cmd) {
	_ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) // usually the group is empty
}
