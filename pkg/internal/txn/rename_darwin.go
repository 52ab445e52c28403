package txn

import "golang.org/x/sys/unix"

// A file system without these flags answers ENOTSUP, which matches errors.ErrUnsupported.

func renameExchange(a, b string) error { return unix.RenamexNp(a, b, unix.RENAME_SWAP) }

func renameExclusive(from, to string) error { return unix.RenamexNp(from, to, unix.RENAME_EXCL) }
