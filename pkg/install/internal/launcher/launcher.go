// Package launcher looks after the copy of ccpkg that hosts run, since the one that installs may soon be gone.
package launcher

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"os"
	"os/exec"
	"strings"
	"time"

	"github.com/Masterminds/semver/v3"

	"github.com/ccpkg/ccpkg/pkg/install/internal/disk"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
)

// Replacement returns the program that should become the launcher, or "" if the copy can stay: it is the same, or a
// newer release. A missing copy is made only if it is needed. With no executable, the ccpkg on PATH stands in.
func Replacement(ctx context.Context, home state.Home, executable string, needed bool) (string, error) {
	copied, present := home.Launcher(), disk.IsProgram(home.Launcher())
	if !present && !needed {
		return "", nil
	}
	onPath, _ := exec.LookPath("ccpkg")
	switch source := cmp.Or(executable, onPath); {
	case source == "" && !present:
		return "", errors.New("hooks and servers need the ccpkg program, which is not on PATH; " +
			"install it, or set Installer.Executable")
	case !present:
		return source, nil
	case source == "" || sameContent(source, copied):
		return "", nil
	default:
		own, theirs := versionOf(ctx, source), versionOf(ctx, copied)
		if own != nil && theirs != nil && theirs.GreaterThan(own) {
			return "", nil
		}
		return source, nil
	}
}

// versionOf returns nil for a program that does not run here, and for a build that has recorded no version.
func versionOf(ctx context.Context, program string) *semver.Version {
	ctx, cancel := context.WithTimeout(ctx, 10*time.Second)
	defer cancel()
	output, _ := exec.CommandContext(ctx, program, "--version").Output()
	version, _ := semver.NewVersion(strings.TrimSpace(strings.TrimPrefix(string(output), "ccpkg ")))
	return version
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
