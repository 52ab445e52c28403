//go:build !unix

package git

import "os/exec"

// unattendedSSH keeps ssh from asking on the console, which a process cannot be cut off from.
const unattendedSSH = "-o BatchMode=yes"

func isolate(*exec.Cmd, bool) {}

// logins keeps nothing: Git for Windows stores passwords itself, and its ssh cannot share a connection.
type logins struct{}

func (*logins) share() (settings []string, sshOptions string) { return nil, "" }

func (*logins) forget() {}
