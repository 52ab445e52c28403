//go:build unix

package git

import (
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
)

// unattendedSSH is empty, because an ssh that isolate has cut off from the terminal cannot ask.
const unattendedSSH = ""

// isolate gives a process that must not prompt a session of its own: ssh opens the terminal whatever its stdin is.
func isolate(process *exec.Cmd, prompts bool) {
	process.SysProcAttr = &syscall.SysProcAttr{Setsid: !prompts}
	process.Cancel = func() error {
		if prompts {
			return process.Process.Signal(syscall.SIGTERM) // not killed, so that it turns the echo back on
		}
		return syscall.Kill(-process.Process.Pid, syscall.SIGTERM)
	}
}

// logins keeps what the user has answered, since a checkout takes several connections: a password in git's credential
// cache, and an SSH connection open. Both end with the checkout, or else after five idle minutes.
type logins struct{ dir string }

const credentialSocket = "credentials"

// share returns the arguments for git, and the options for ssh, that use the kept logins.
func (l *logins) share() (settings []string, sshOptions string) {
	if l.dir == "" {
		// Not TMPDIR, which on macOS is too long for the path of a socket.
		if l.dir, _ = os.MkdirTemp("/tmp", "ccpkg-"); l.dir == "" {
			return nil, ""
		}
	}
	return []string{"-c", "credential.helper=cache --timeout=300 --socket=" + filepath.Join(l.dir, credentialSocket)},
		"-o ControlMaster=auto -o ControlPersist=300 -o ControlPath=" + filepath.Join(l.dir, "%C")
}

func (l *logins) forget() {
	if l.dir == "" {
		return
	}
	sockets, _ := os.ReadDir(l.dir)
	for _, entry := range sockets {
		socket := filepath.Join(l.dir, entry.Name())
		stop := exec.Command("ssh", "-F", os.DevNull, "-S", socket, "-O", "exit", "server")
		if entry.Name() == credentialSocket {
			stop = exec.Command("git", "credential-cache", "--socket="+socket, "exit")
		}
		_ = stop.Run() // otherwise it times out
	}
	os.RemoveAll(l.dir)
}
