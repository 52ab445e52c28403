package plan

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"os"
	"os/exec"

	"github.com/ccpkg/ccpkg/pkg/install/internal/disk"
	"github.com/ccpkg/ccpkg/pkg/install/internal/reconcile"
	"github.com/ccpkg/ccpkg/pkg/internal/txn"
)

// copyLauncher keeps a copy of ccpkg for hosts to run, since the one that installs may be gone a moment later.
func copyLauncher(c *reconcile.Changes, m Machine) error {
	onPath, _ := exec.LookPath("ccpkg")
	source, target := cmp.Or(m.Executable, onPath), m.Book.Home.Launcher()
	if disk.IsProgram(target) && (source == "" || sameContent(source, target)) {
		return nil
	}
	if source == "" {
		return errors.New("hooks and servers need the ccpkg program, which is not on PATH; " +
			"install it, or set Installer.Executable")
	}
	c.Txn.Writes = append([]txn.Write{{Path: target, From: source, Mode: 0o755}}, c.Txn.Writes...)
	c.Put(target)
	return nil
}

func sameContent(first, second string) bool {
	a, err := os.Open(first)
	if err != nil {
		return false
	}
	defer a.Close()
	b, err := os.Open(second)
	if err != nil {
		return false
	}
	defer b.Close()
	bufferA, bufferB := make([]byte, 256<<10), make([]byte, 256<<10)
	for {
		n, end := io.ReadFull(a, bufferA)
		m, _ := io.ReadFull(b, bufferB)
		if same := bytes.Equal(bufferA[:n], bufferB[:m]); !same || end != nil {
			return same && (errors.Is(end, io.EOF) || errors.Is(end, io.ErrUnexpectedEOF))
		}
	}
}
