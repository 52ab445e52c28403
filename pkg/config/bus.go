package config

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
)

const busVariable = "DBUS_SESSION_BUS_ADDRESS"

var errNoBus = errors.New("there is no D-Bus session bus")

// withSessionBus runs a keyring call, on systems that need D-Bus only if a session bus is known.
func withSessionBus(call func() error) error {
	if runtime.GOOS == "darwin" || runtime.GOOS == "windows" {
		return call()
	}
	return withBusIn([]string{os.Getenv("XDG_RUNTIME_DIR"), "/run/user/" + strconv.Itoa(os.Getuid())}, call)
}

// withBusIn never lets call run without an address, because the library would then start dbus-launch and leave a daemon
// behind. Hosts strip the variable from what they start, so without it the bus is looked for in runtimeDirs.
func withBusIn(runtimeDirs []string, call func() error) error {
	address, wasSet := os.LookupEnv(busVariable)
	if strings.HasPrefix(address, "autolaunch:") {
		return errNoBus
	}
	if address != "" {
		return call()
	}
	if address = findBus(runtimeDirs); address == "" {
		return errNoBus
	}
	// The library takes an address from nowhere else. It is withdrawn so that child processes do not inherit it.
	if err := os.Setenv(busVariable, address); err != nil {
		return err
	}
	defer func() {
		if wasSet {
			_ = os.Setenv(busVariable, "")
		} else {
			_ = os.Unsetenv(busVariable)
		}
	}()
	return call()
}

func findBus(runtimeDirs []string) string {
	for _, dir := range runtimeDirs {
		if !filepath.IsAbs(dir) {
			continue
		}
		socket := filepath.Join(dir, "bus")
		if info, err := os.Stat(socket); err == nil && info.Mode().Type() == fs.ModeSocket {
			return busAddress(socket)
		}
	}
	return ""
}

// busAddress escapes every byte, which D-Bus allows, so that no character of the path can act as a separator.
func busAddress(socket string) string {
	address := []byte("unix:path=")
	for _, b := range []byte(socket) {
		address = fmt.Appendf(address, "%%%02x", b)
	}
	return string(address)
}
