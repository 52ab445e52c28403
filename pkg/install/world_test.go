package install

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/config"
	"github.com/ccpkg/ccpkg/pkg/hosts"
	"github.com/ccpkg/ccpkg/pkg/install/internal/disk"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/install/internal/values"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
)

// TestMain cuts the tests off from the machine's hosts, keyring and git settings.
// A test that needs a second process starts this program again, with a job in childVariable.
func TestMain(m *testing.M) {
	if job := os.Getenv(childVariable); job != "" {
		os.Exit(runChild(job))
	}
	temp, err := os.MkdirTemp("", "install-test-")
	if err != nil {
		panic(err)
	}
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "CCPKG_") || strings.HasPrefix(name, "GIT_") {
			_ = os.Unsetenv(name)
		}
	}
	for name, value := range map[string]string{
		"HOME": temp, "USERPROFILE": temp, "TMPDIR": temp, "GIT_CONFIG_NOSYSTEM": "1",
		"CLAUDE_CONFIG_DIR": "", "CODEX_HOME": "", "COPILOT_HOME": "", "GEMINI_CLI_HOME": "", "XDG_CONFIG_HOME": "",
		"DBUS_SESSION_BUS_ADDRESS": "unix:path=" + filepath.Join(temp, "no-bus"), "PATH": pathWithoutHosts(temp),
	} {
		_ = os.Setenv(name, value)
	}
	// To cache a result, `go test` looks again at every file that was opened, which takes longer than these tests do.
	flag.Parse()
	_ = flag.Set("test.testlogfile", "")
	status := m.Run()
	_ = os.RemoveAll(temp)
	os.Exit(status)
}

// pathWithoutHosts ends in a folder of stand-ins for the servers' programs, which doctor looks for and nothing runs.
func pathWithoutHosts(temp string) string {
	for _, name := range []string{"npx", "npx.exe", "sh", "sh.exe"} {
		if err := os.WriteFile(filepath.Join(temp, name), nil, 0o755); err != nil {
			panic(err)
		}
	}
	dirs := slices.DeleteFunc(filepath.SplitList(os.Getenv("PATH")), func(dir string) bool {
		return slices.ContainsFunc(hosts.All(),
			func(h hosts.Host) bool { return disk.IsProgram(filepath.Join(dir, h.Program)) })
	})
	return strings.Join(append(dirs, temp), string(os.PathListSeparator))
}

// world is a user with a home, a project and a keyring, all below one folder.
type world struct {
	*Installer
	t        testing.TB
	ctx      context.Context
	root     string
	sources  string // packages are kept outside root
	keyring  *keyring
	warnings []string
	reviews  []Review
}

const canary = "canary-5ecret-value"

func newWorld(t testing.TB) *world { return newWorldIn(t, t.TempDir()) }

func newWorldIn(t testing.TB, dir string) *world {
	root, err := filepath.EvalSymlinks(dir)
	check(t, err)
	w := &world{t: t, ctx: t.Context(), root: root, sources: t.TempDir(), keyring: &keyring{secrets: map[string]string{}}}
	w.Installer = &Installer{
		Home: w.path("home"), Dir: w.path("project"), Executable: filepath.Join(w.sources, "launcher"), Keyring: w.keyring,
		Warn:   func(message string) { w.warnings = append(w.warnings, message) },
		Review: func(r Review) { w.reviews = append(w.reviews, r) },
	}
	check(t, os.WriteFile(w.Executable, []byte("launcher"), 0o755))
	w.mkdir("home", "project/.git/objects")
	return w
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t testing.TB, err error, parts ...string) {
	t.Helper()
	if err == nil {
		t.Fatalf("no error, want one with %q", parts)
	}
	wantText(t, err.Error(), parts...)
}

func wantText(t testing.TB, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Fatalf("%q is not in:\n%s", part, text)
		}
	}
}

func wantNoText(t testing.TB, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if strings.Contains(text, part) {
			t.Fatalf("%q is in:\n%s", part, text)
		}
	}
}

// wantEqual compares values by how they print.
func wantEqual(t testing.TB, got, want any) {
	t.Helper()
	if fmt.Sprint(got) != fmt.Sprint(want) {
		t.Fatalf("got %v, want %v", got, want)
	}
}

func errorOf[T any](_ T, err error) error { return err }

func needUnix(t testing.TB) {
	if runtime.GOOS == "windows" {
		t.Skip("needs Unix modes, links or scripts")
	}
}

func (w *world) path(name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(w.root, filepath.FromSlash(name))
}

func (w *world) mkdir(names ...string) {
	for _, name := range names {
		check(w.t, os.MkdirAll(w.path(name), 0o755))
	}
}

func (w *world) write(name, content string) {
	w.mkdir(filepath.Dir(w.path(name)))
	check(w.t, os.WriteFile(w.path(name), []byte(content), 0o644))
}

func (w *world) read(name string) string {
	w.t.Helper()
	data, err := os.ReadFile(w.path(name))
	check(w.t, err)
	return string(data)
}

func (w *world) replace(name, old, with string) {
	w.t.Helper()
	wantText(w.t, w.read(name), old)
	w.write(name, strings.ReplaceAll(w.read(name), old, with))
}

func (w *world) link(name, target string) {
	needUnix(w.t)
	w.mkdir(filepath.Dir(w.path(name)))
	check(w.t, os.Symlink(target, w.path(name)))
}

func (w *world) delete(name string) { check(w.t, os.RemoveAll(w.path(name))) }

func (w *world) has(name string) bool { return disk.Exists(w.path(name)) }

func (w *world) warned() string { return strings.Join(w.warnings, "\n") }

// everywhere approves, and names all five hosts.
// everywhere leaves out the shared folder, which would take the skills out of the hosts' own.
func everywhere(scope Scope) Options {
	programs := slices.DeleteFunc(hosts.IDs(), func(id string) bool { return id == "agent-skills" })
	return Options{Scope: scope, Hosts: programs, Yes: true}
}

func only(scope Scope, ids ...string) Options { return Options{Scope: scope, Hosts: ids, Yes: true} }

func (o Options) with(pairs ...string) Options {
	o.Set = config.Values{}
	for pair := range slices.Chunk(pairs, 2) {
		o.Set[pair[0]] = pair[1]
	}
	return o
}

func (w *world) must(result *Result, err error) *Result {
	w.t.Helper()
	check(w.t, err)
	return result
}

func (w *world) try(options Options, packages ...sample) error {
	return errorOf(w.Install(w.ctx, w.saveAll(packages), options))
}

func (w *world) install(options Options, packages ...sample) *Result {
	w.t.Helper()
	return w.must(w.Install(w.ctx, w.saveAll(packages), options))
}

func (w *world) uninstall(names ...string) {
	w.t.Helper()
	w.must(w.Uninstall(w.ctx, names, Options{Purge: true}))
}

func (w *world) listed() []string {
	w.t.Helper()
	all, err := w.List(w.ctx, "")
	check(w.t, err)
	var names []string
	for _, p := range all {
		names = append(names, p.Name+"@"+p.Version)
	}
	return names
}

// drift returns the codes of the problems that would make doctor fail.
func (w *world) drift() []string {
	w.t.Helper()
	problems, err := w.Diagnose(w.ctx, "")
	check(w.t, err)
	var codes []string
	for _, p := range problems {
		if p.Drift && !strings.Contains(p.Message, "starts `ccpkg`") {
			codes = append(codes, p.Code)
		}
	}
	slices.Sort(codes)
	return slices.Compact(codes)
}

func (w *world) scopeID(scope Scope) string {
	places, err := (&ledger.Book{Home: state.Home(w.Home), Dir: w.Dir, Scope: string(scope)}).Places()
	check(w.t, err)
	return places[0].ID
}

func (w *world) record(scope Scope, name string) *state.Record {
	w.t.Helper()
	record, err := state.Home(w.Home).ReadRecord(w.scopeID(scope), name)
	check(w.t, err)
	return record
}

// token returns what the launcher would find as the secret of the package kit.
func (w *world) token(scope Scope) string {
	w.t.Helper()
	where := w.record(scope, "kit").Secrets["TOKEN"]
	vault := values.Vault{Keyring: w.Keyring, Files: config.FileStore(state.Home(w.Home).Secrets())}
	value, err := vault.Read(config.StoreKind(where.Store), where.Account)
	check(w.t, err)
	return value
}

func (w *world) lock(dir string) *ledger.Lockfile {
	var lock ledger.Lockfile
	check(w.t, json.Unmarshal([]byte(w.read(dir+"/.ccpkg/ccpkg-lock.json")), &lock))
	return &lock
}

func (w *world) git(dir string, args ...string) string {
	w.t.Helper()
	if !disk.IsProgram("git") {
		w.t.Skip("needs git")
	}
	cmd := exec.Command("git", append([]string{"-c", "user.name=Test", "-c", "user.email=test@example.invalid", "-c",
		"gc.auto=0"}, args...)...)
	cmd.Dir = w.path(dir)
	output, err := cmd.CombinedOutput()
	if err != nil {
		w.t.Fatalf("git %v: %v\n%s", args, err, output)
	}
	return string(output)
}

func (w *world) commit() {
	w.t.Helper()
	w.git("project", "init", "-q")
	w.git("project", "add", "-A")
	w.git("project", "commit", "-qm", "change", "--allow-empty")
}
