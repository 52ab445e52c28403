package txn

import (
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"
)

// TestWaitsForInput is the program that the test below keeps running.
func TestWaitsForInput(t *testing.T) {
	if os.Getenv("TXN_TEST_WAIT") == "" {
		t.Skip("only a child process runs it")
	}
	if _, err := io.Copy(io.Discard, os.Stdin); err != nil {
		t.Fatal(err)
	}
}

func TestRunningProgramIsMovedAsideRatherThanReplaced(t *testing.T) {
	dir := t.TempDir()
	program := filepath.Join(dir, "program.exe")
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	session, err := Lock(t.Context(), Env{Dir: filepath.Join(dir, "state"), Fault: func(op, path string) error {
		if runtime.GOOS == "windows" {
			return nil
		}
		// Elsewhere, these are its rules.
		if _, absent := os.Stat(program); op == "rename" && path == program && absent == nil {
			return os.ErrPermission
		}
		if op == "exchange" {
			return errors.ErrUnsupported
		}
		return nil
	}})
	if err != nil {
		t.Fatal(err)
	}
	defer session.Close()
	if _, err := session.Apply(t.Context(), Plan{Writes: []Write{{Path: program, From: self, Mode: 0o755}}}); err != nil {
		t.Fatal(err)
	}
	running := exec.Command(program, "-test.run=TestWaitsForInput")
	running.Env = append(os.Environ(), "TXN_TEST_WAIT=1")
	input, err := running.StdinPipe()
	if err = errors.Join(err, running.Start()); err != nil {
		t.Fatal(err)
	}
	_, err = session.Apply(t.Context(), Plan{Writes: []Write{{Path: program, Data: []byte("new"), Mode: 0o755}}})
	data, _ := os.ReadFile(program)
	if err = errors.Join(err, input.Close(), running.Wait()); err != nil || string(data) != "new" {
		t.Fatalf("the program holds %.10q: %v", data, err)
	}
}
