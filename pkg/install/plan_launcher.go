package install

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"os"
	"os/exec"

	"github.com/ccpkg/ccpkg/pkg/internal/txn"
)

// planLauncher keeps a copy of ccpkg for hosts to run, since the one that installs may be gone a moment later.
func (p *planner) planLauncher() error {
	if !p.launcher {
		return nil
	}
	onPath, _ := exec.LookPath("ccpkg")
	source, target := cmp.Or(p.op.Executable, onPath), p.op.home().Launcher()
	if source == "" && isProgram(target) || isProgram(target) && sameContent(source, target) {
		return nil
	}
	if source == "" {
		return errors.New("hooks and servers need the ccpkg program, which is not on PATH; install it, or set Installer.Executable")
	}
	p.txn.Writes = append([]txn.Write{{Path: target, From: source, Mode: 0o755}}, p.txn.Writes...)
	p.step(verbFor(exists(target), true, "replace"), target)
	return nil
}

func isProgram(path string) bool {
	_, err := exec.LookPath(path)
	return err == nil
}

func sameContent(first, second string) bool {
	a, err := os.Open(first)
	if err != nil {
		return false
	}
	defer func() { _ = a.Close() }()
	b, err := os.Open(second)
	if err != nil {
		return false
	}
	defer func() { _ = b.Close() }()
	bufferA, bufferB := make([]byte, 256<<10), make([]byte, 256<<10)
	for {
		n, end := io.ReadFull(a, bufferA)
		m, _ := io.ReadFull(b, bufferB)
		if !bytes.Equal(bufferA[:n], bufferB[:m]) {
			return false
		}
		if end != nil {
			return errors.Is(end, io.EOF) || errors.Is(end, io.ErrUnexpectedEOF)
		}
	}
}
