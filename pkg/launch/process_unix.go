//go:build !windows

package launch

import (
	"context"
	"fmt"
	"os/exec"
	"syscall"
)

func command(ctx context.Context, argv []string) (*exec.Cmd, error) {
	cmd := exec.CommandContext(ctx, argv[0], argv[1:]...)
	if cmd.Err != nil {
		return nil, notFound(argv[0])
	}
	return cmd, nil
}

func findShell() (string, error) { return "/bin/sh", nil }

func ownSession() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setsid: true} }

func killGroupOnCancel(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
}

// replaceProcess returns only if argv cannot be started.
func replaceProcess(ctx context.Context, argv, env []string, onStart func()) (int, error) {
	cmd, err := command(ctx, argv)
	if err != nil {
		return 0, err
	}
	if _, err := exec.LookPath(cmd.Path); err == nil {
		onStart()
	}
	return 0, fmt.Errorf("cannot start %s: %w", cmd.Path, syscall.Exec(cmd.Path, argv, env))
}
