package archive

import (
	"os"

	"golang.org/x/sys/unix"
)

// startWriteback lets the disk work while the rest is compressed, which shortens the final sync. It is only a hint.
func startWriteback(file *os.File, from, length int64) {
	_ = unix.SyncFileRange(int(file.Fd()), from, length, unix.SYNC_FILE_RANGE_WRITE)
}
