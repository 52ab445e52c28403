package launch

import (
	"cmp"
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"syscall"
)

func command(ctx context.Context, argv []string) (*exec.Cmd, error) {
	argv, err := windowsArgv(argv, findProgram)
	if err != nil {
		return nil, err
	}
	if !isBatch(argv[0]) {
		return exec.CommandContext(ctx, argv[0], argv[1:]...), nil
	}
	line, err := batchLine(argv)
	if err != nil {
		return nil, err
	}
	cmd := exec.CommandContext(ctx, cmp.Or(os.Getenv("ComSpec"), "cmd.exe"))
	cmd.SysProcAttr = &syscall.SysProcAttr{CmdLine: line}
	return cmd, nil
}

// findProgram looks for a shell beside git first: Git for Windows keeps its shells off PATH, where bash may be WSL's.
func findProgram(name string) (string, error) {
	if name == "sh" || name == "bash" {
		if git, err := exec.LookPath("git"); err == nil {
			if shell, err := exec.LookPath(filepath.Join(filepath.Dir(git), "..", "bin", name)); err == nil {
				return shell, nil
			}
		}
	}
	return exec.LookPath(name)
}

func findShell() (string, error) {
	shell, err := findProgram("sh")
	if err != nil {
		return "", errors.New("this command needs a POSIX shell; install Git for Windows")
	}
	return shell, nil
}

func ownSession() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{CreationFlags: syscall.CREATE_NEW_PROCESS_GROUP, HideWindow: true}
}

func killGroupOnCancel(cmd *exec.Cmd) {
	cmd.Cancel = func() error {
		return exec.Command("taskkill", "/T", "/F", "/PID", strconv.Itoa(cmd.Process.Pid)).Run()
	}
}

// replaceProcess runs argv on our streams and waits, which is the nearest that Windows offers.
func replaceProcess(ctx context.Context, argv, env []string, onStart func()) (int, error) {
	cmd, err := command(ctx, argv)
	if err != nil {
		return 0, err
	}
	cmd.Env, cmd.Stdin, cmd.Stdout, cmd.Stderr = env, os.Stdin, os.Stdout, os.Stderr
	killGroupOnCancel(cmd)
	if err = cmd.Start(); err != nil {
		return 0, err
	}
	onStart()
	if err = cmd.Wait(); cmd.ProcessState == nil {
		return 0, err
	}
	return cmd.ProcessState.ExitCode(), nil
}
