//go:build integration

package hosttest

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// A World is one throwaway user. Its methods fail the test that made it, and must be called from
// that test's goroutine. Separate worlds can run in parallel.
type World struct {
	Root    string // holds Home and Project, and has room for the test's own files
	Home    string // its name has a space, an apostrophe and an accent
	Project string // an empty git repository outside Home, with a space in its name

	// Env is the whole environment of every command, and may be changed between commands.
	// Its session bus does not exist until StartKeyring is called.
	Env map[string]string

	t testing.TB
}

// NewWorld makes a World that is removed when the test ends.
// Its PATH has ccpkg, the stub servers, Node.js, all hosts and the system's programs.
func NewWorld(t testing.TB) *World {
	t.Helper()
	w := &World{t: t}
	w.check(checkIsolated())
	root, err := os.MkdirTemp(scratchDir, "ccpkg-")
	w.check(err)
	t.Cleanup(func() { os.RemoveAll(root) })

	w.Root, w.Home, w.Project = root, filepath.Join(root, "it's my hôme"), filepath.Join(root, "the project")
	bin, run, tmp := filepath.Join(root, "bin"), filepath.Join(root, "run"), filepath.Join(root, "tmp")
	for _, dir := range []string{w.Home, w.Project, bin, run, tmp} {
		w.check(os.Mkdir(dir, 0o700))
	}
	w.Env = map[string]string{
		"HOME":                     w.Home,
		"PATH":                     strings.Join([]string{bin, hostsDir() + "/bin", node24Dir() + "/bin", systemPath}, ":"),
		"LANG":                     "C.UTF-8",
		"TERM":                     "xterm-256color",
		"TMPDIR":                   tmp,
		"XDG_RUNTIME_DIR":          run,
		"DBUS_SESSION_BUS_ADDRESS": "unix:path=" + filepath.Join(run, "bus"),
	}
	w.linkPrograms(bin)
	w.MustRun("git", "init", "--quiet")
	return w
}

func (w *World) linkPrograms(bin string) {
	w.t.Helper()
	self, err := os.Executable()
	w.check(err)
	node, err := exec.LookPath("node")
	w.check(err)
	programs := map[string]string{StubMCP: self, StubLSP: self, "node": node, "ccpkg": os.Getenv(binaryVar)}
	for name, target := range programs {
		if target != "" {
			w.check(os.Symlink(target, filepath.Join(bin, name)))
		}
	}
}

// Path joins the elements and, unless the result is absolute, puts it below Project.
// Every path that a World, Command, Turn or Step takes is resolved in this way.
func (w *World) Path(elements ...string) string {
	path := filepath.Join(elements...)
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(w.Project, path)
}

// WriteFile writes a file and makes its folders. A file that starts with "#!" becomes executable.
func (w *World) WriteFile(path, content string) {
	w.t.Helper()
	mode := os.FileMode(0o644)
	if strings.HasPrefix(content, "#!") {
		mode = 0o755
	}
	w.check(os.MkdirAll(filepath.Dir(w.Path(path)), 0o755))
	w.check(os.WriteFile(w.Path(path), []byte(content), mode))
}

// ReadFile returns a file's content, and whether the file exists.
func (w *World) ReadFile(path string) (string, bool) {
	w.t.Helper()
	data, err := os.ReadFile(w.Path(path))
	if os.IsNotExist(err) {
		return "", false
	}
	w.check(err)
	return string(data), true
}

// StartKeyring starts a session bus with an unlocked Secret Service, both private to this World.
// They keep their files outside Home.
func (w *World) StartKeyring() {
	w.t.Helper()
	w.startDaemon("", "dbus-daemon", "--session", "--nofork", "--address", w.Env["DBUS_SESSION_BUS_ADDRESS"])
	w.awaitBusName("org.freedesktop.DBus")
	w.startDaemon("keyring password", "gnome-keyring-daemon", "--foreground", "--unlock", "--components=secrets")
	w.awaitBusName("org.freedesktop.secrets")
}

func (w *World) startDaemon(stdin string, args ...string) {
	w.t.Helper()
	cmd := w.command(w.t.Context(), Command{Args: args, Env: map[string]string{"HOME": w.Env["XDG_RUNTIME_DIR"]}})
	cmd.Stdin = strings.NewReader(stdin)
	w.check(cmd.Start())
	w.t.Cleanup(func() { wait(cmd) }) // the test's context has ended by then
}

// awaitBusName asks the bus and not the service, because a call to the service would start a second, locked one.
func (w *World) awaitBusName(name string) {
	w.t.Helper()
	for deadline := time.Now().Add(30 * time.Second); time.Now().Before(deadline); time.Sleep(50 * time.Millisecond) {
		reply := w.Run("dbus-send", "--session", "--print-reply", "--dest=org.freedesktop.DBus", "/",
			"org.freedesktop.DBus.NameHasOwner", "string:"+name)
		if strings.Contains(reply.Stdout, "boolean true") {
			return
		}
	}
	w.t.Fatalf("%s did not appear on the session bus", name)
}

func (w *World) check(err error) {
	w.t.Helper()
	if err != nil {
		w.t.Fatal(err)
	}
}
