//go:build integration && linux

package install

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
)

const namespaceVariable = "INSTALL_TEST_NAMESPACE"

// onSmallDisk runs the test again in a private mount namespace, where it returns a world on a new file system.
// In the first process it returns nil.
func onSmallDisk(t *testing.T) *world {
	if os.Getenv(namespaceVariable) == "" {
		if exec.Command("unshare", "-rm", "true").Run() != nil {
			t.Skip("needs a private mount namespace")
		}
		cmd := exec.Command("unshare", "-rm", os.Args[0], "-test.run=^"+t.Name()+"$")
		cmd.Env = append(os.Environ(), namespaceVariable+"=1")
		if output, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s", err, output)
		}
		return nil
	}
	dir := t.TempDir()
	check(t, syscall.Mount("tmpfs", dir, "tmpfs", 0, "size=2m"))
	t.Cleanup(func() { _ = syscall.Unmount(dir, syscall.MNT_DETACH) })
	return newWorldIn(t, dir)
}

func TestFullDiskLeavesTheOldVersion(t *testing.T) {
	w := onSmallDisk(t)
	if w == nil {
		return
	}
	w.tuned()
	options := storing("file", "TOKEN", "first")
	w.install(options, rich("kit", "1.0.0"))
	before := w.snapshot()
	var disk syscall.Statfs_t
	check(t, syscall.Statfs(w.root, &disk))
	for free := range int(disk.Bavail) {
		w.write("ballast", strings.Repeat("x", (int(disk.Bavail)-free)*int(disk.Bsize)))
		err := w.try(options.with("TOKEN", canary), rich("kit", "2.0.0"))
		if err == nil {
			wantEqual(t, []any{free > 10, w.listed(), w.drift()}, "[true [kit@2.0.0] []]")
			return
		}
		wantText(t, fmt.Sprint(free, " blocks: ", err), "no space left", "nothing was changed")
		w.delete("ballast")
		wantSame(t, w.snapshot(), before)
	}
	t.Fatal("the update never fitted")
}

func TestReadOnlyFileSystemChangesNothing(t *testing.T) {
	w := onSmallDisk(t)
	if w == nil {
		return
	}
	w.mkdir("home/.gemini")
	check(t, syscall.Mount("tmpfs", w.path("home/.gemini"), "tmpfs", syscall.MS_RDONLY, ""))
	w.refusesInstall(everywhere(User).with("TOKEN", canary), rich("kit", "1.0.0"), ".gemini", "read-only")
}
