package policy

import (
	"path/filepath"

	"golang.org/x/sys/windows"
)

// machineDir asks the system, since a user can change %ProgramData%.
func machineDir() string {
	data, err := windows.KnownFolderPath(windows.FOLDERID_ProgramData, 0)
	if err != nil {
		data = `C:\ProgramData`
	}
	return filepath.Join(data, "ccpkg")
}
