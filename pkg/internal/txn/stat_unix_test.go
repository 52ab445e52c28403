//go:build unix

package txn

import (
	"os"
	"testing"
)

func TestSharedWriteKeepsTheOwner(t *testing.T) {
	w := newWorld(t)
	w.write("file", "v1")
	if os.Chown(w.path("file"), 4321, 8765) != nil {
		t.Skip("cannot give files away")
	}
	w.must(w.applyWrites(w.appendTo("file", "v1")))
	info, err := os.Stat(w.path("file"))
	w.must(err)
	if got := status(info); got.Uid != 4321 || got.Gid != 8765 {
		t.Errorf("owner %d:%d", got.Uid, got.Gid)
	}
}
