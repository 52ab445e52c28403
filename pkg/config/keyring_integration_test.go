//go:build integration && linux

package config

import (
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"
)

func TestRealKeyring(t *testing.T) {
	dir := runtimeDir(t)
	address := os.Getenv(busVariable)
	command := func(name string, args ...string) *exec.Cmd {
		if _, err := exec.LookPath(name); err != nil {
			t.Skip(err)
		}
		cmd := exec.Command(name, args...)
		cmd.Env = []string{"HOME=" + dir, "XDG_RUNTIME_DIR=" + dir, busVariable + "=" + address}
		return cmd
	}
	await := func(name string) {
		for deadline := time.Now().Add(15 * time.Second); time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
			out, _ := command("dbus-send", "--print-reply", "--dest=org.freedesktop.DBus", "/",
				"org.freedesktop.DBus.NameHasOwner", "string:"+name).Output()
			if strings.Contains(string(out), "true") {
				return
			}
		}
		t.Fatalf("%s did not start", name)
	}
	startDaemon(t, command("dbus-daemon", "--session", "--nofork", "--address", address))
	await("org.freedesktop.DBus")
	daemon := command("gnome-keyring-daemon", "--foreground", "--unlock", "--components=secrets")
	daemon.Stdin = strings.NewReader("password")
	startDaemon(t, daemon)
	await("org.freedesktop.secrets")

	// First, because the library keeps its connection.
	t.Run("address stripped", func(t *testing.T) {
		t.Setenv(busVariable, "")
		checkStore(t, keyringIn(dir))
	})
	t.Run("address set", func(t *testing.T) { checkStore(t, Keyring(15*time.Second)) })
}

func startDaemon(t *testing.T, cmd *exec.Cmd) {
	must(t, cmd.Start())
	t.Cleanup(func() {
		_ = cmd.Process.Kill()
		_ = cmd.Wait()
	})
}
