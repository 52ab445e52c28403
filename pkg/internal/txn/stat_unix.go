//go:build unix

package txn

import (
	"io/fs"
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

func status(info fs.FileInfo) *syscall.Stat_t { return info.Sys().(*syscall.Stat_t) }

func inode(info fs.FileInfo) uint64 { return status(info).Ino }

func hasHardLinks(_ string, info fs.FileInfo) bool { return status(info).Nlink > 1 }

func mayWrite(path string) bool { return unix.Access(path, unix.W_OK) == nil }

// copyOwner reports whether file has the owner and group of model, or could be given them.
func copyOwner(file *os.File, model fs.FileInfo) bool {
	want := status(model)
	if info, err := file.Stat(); err == nil && status(info).Uid == want.Uid && status(info).Gid == want.Gid {
		return true
	}
	return file.Chown(int(want.Uid), int(want.Gid)) == nil
}
