//go:build integration

package hosttest

import (
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"
)

// Variables through which the test binary instructs its isolated copy.
const (
	isolatedVar = "CCPKG_TEST_ISOLATED"
	binaryVar   = "CCPKG_TEST_BINARY"
)

// scratchDir holds the worlds. Codex refuses a home below the system's temporary folder.
const scratchDir = "/var/tmp"

// Main builds ccpkg, runs the tests in a network namespace that has only loopback, and exits.
// Servers that a test starts on 127.0.0.1 are reachable by ccpkg and the hosts.
// To test a binary that exists already, give its absolute path in CCPKG_TEST_BINARY.
func Main(m *testing.M) {
	exit(dispatch(m, buildAndIsolate))
}

// dispatch plays whichever part this process has: a stub server, the isolated copy, or the first process.
func dispatch(m *testing.M, first func() (int, error)) (int, error) {
	switch name := filepath.Base(os.Args[0]); {
	case name == StubMCP:
		return 0, serveMCP()
	case name == StubLSP:
		return 0, serveLSP()
	case runtime.GOOS != "linux":
		fmt.Println("skipped: the hosts are tested on Linux only")
		return 0, nil
	case os.Getenv(isolatedVar) == "":
		return first()
	}
	if err := raiseLoopback(); err != nil {
		return 0, err
	}
	return m.Run(), nil
}

func exit(code int, err error) {
	if err != nil {
		fmt.Fprintln(os.Stderr, "hosttest:", err)
		code = 1
	}
	os.Exit(code)
}

// buildAndIsolate builds first, since the build may have modules to download.
func buildAndIsolate() (int, error) {
	if os.Getenv(binaryVar) != "" {
		return isolate()
	}
	dir, err := os.MkdirTemp("", "ccpkg-build-")
	if err != nil {
		return 0, err
	}
	defer os.RemoveAll(dir)
	binary := filepath.Join(dir, "ccpkg")
	noSystemPolicy := "-ldflags=-X github.com/ccpkg/ccpkg/pkg/install/internal/policy.systemDir=/nonexistent"
	build := exec.Command("go", "build", noSystemPolicy, "-o", binary, "github.com/ccpkg/ccpkg/cmd/ccpkg")
	if out, err := build.CombinedOutput(); err != nil {
		return 0, fmt.Errorf("building ccpkg: %w\n%s", err, out)
	}
	if err := os.Setenv(binaryVar, binary); err != nil {
		return 0, err
	}
	return isolate()
}

// isolate runs this binary again in a new network namespace and returns its exit code.
func isolate() (int, error) {
	if err := checkPins(); err != nil {
		return 0, err
	}
	self, err := os.Executable()
	if err != nil {
		return 0, err
	}
	args := []string{"--net"}
	if os.Geteuid() != 0 {
		args = append(args, "--map-root-user")
	}
	args = append(append(args, self), os.Args[1:]...)
	cmd := exec.Command("unshare", args...)
	cmd.Env = append(os.Environ(), isolatedVar+"=1")
	cmd.Stdout, cmd.Stderr = os.Stdout, os.Stderr
	if err := cmd.Run(); cmd.ProcessState == nil {
		return 0, err
	}
	return cmd.ProcessState.ExitCode(), nil
}

func raiseLoopback() error {
	if err := checkIsolated(); err != nil {
		return err
	}
	ip, err := lookPath("ip", systemPath)
	if err != nil {
		return err
	}
	if out, err := exec.Command(ip, "link", "set", "lo", "up").CombinedOutput(); err != nil {
		return fmt.Errorf("starting the loopback interface: %w: %s", err, out)
	}
	return nil
}

// checkIsolated keeps the hosts from ever running where they could reach a real service.
func checkIsolated() error {
	if os.Getenv(isolatedVar) == "" {
		return errors.New("the tests are not isolated; call hosttest.Main from TestMain")
	}
	interfaces, err := net.Interfaces()
	for _, each := range interfaces {
		if each.Flags&net.FlagUp != 0 && each.Flags&net.FlagLoopback == 0 {
			return fmt.Errorf("the network interface %s is up; unset %s", each.Name, isolatedVar)
		}
	}
	return err
}
