package txn

import (
	"errors"

	"golang.org/x/sys/unix"
)

func renameExchange(a, b string) error { return renameWith(a, b, unix.RENAME_EXCHANGE) }

func renameExclusive(from, to string) error { return renameWith(from, to, unix.RENAME_NOREPLACE) }

func renameWith(from, to string, flag uint) error {
	err := unix.Renameat2(unix.AT_FDCWD, from, unix.AT_FDCWD, to, flag)
	// EINVAL comes from file systems without the flag, and EXDEV from overlayfs for a folder of a lower layer.
	if errors.Is(err, unix.EINVAL) || errors.Is(err, unix.EXDEV) {
		return errors.ErrUnsupported
	}
	return err
}
