//go:build !windows

package policy

import "runtime"

func machineDir() string {
	if runtime.GOOS == "darwin" {
		return "/Library/Application Support/ccpkg"
	}
	return "/etc/ccpkg"
}
