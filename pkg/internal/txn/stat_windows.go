package txn

import (
	"io/fs"
	"os"
	"syscall"
)

// inode is needed only after an exchange, which Windows lacks.
func inode(fs.FileInfo) uint64 { return 0 }

func hasHardLinks(path string, _ fs.FileInfo) bool {
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer func() { _ = file.Close() }()
	var details syscall.ByHandleFileInformation
	return syscall.GetFileInformationByHandle(syscall.Handle(file.Fd()), &details) == nil && details.NumberOfLinks > 1
}

// mayWrite has nothing to add to the read-only attribute, which the mode shows.
func mayWrite(string) bool { return true }

// copyOwner leaves a new file the access rules that it inherits from its folder.
func copyOwner(*os.File, fs.FileInfo) bool { return true }
