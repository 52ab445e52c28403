package install

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/config"
	"github.com/ccpkg/ccpkg/pkg/hosts"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/manifest"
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
		"DBUS_SESSION_BUS_ADDRESS": "unix:path=" + filepath.Join(temp, "no-bus"), "PATH": pathWithoutHosts(),
	} {
		_ = os.Setenv(name, value)
	}
	status := m.Run()
	_ = os.RemoveAll(temp)
	os.Exit(status)
}

func pathWithoutHosts() string {
	dirs := slices.DeleteFunc(filepath.SplitList(os.Getenv("PATH")), func(dir string) bool {
		return slices.ContainsFunc(hosts.All(), func(h hosts.Host) bool { return isProgram(filepath.Join(dir, h.Program)) })
	})
	return strings.Join(dirs, string(os.PathListSeparator))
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

func (w *world) has(name string) bool { return exists(w.path(name)) }

func (w *world) warned() string { return strings.Join(w.warnings, "\n") }

// everywhere approves, and names all five hosts.
func everywhere(scope Scope) Options { return Options{Scope: scope, Hosts: hosts.IDs(), Yes: true} }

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
	p, err := w.place(scope)
	check(w.t, err)
	return p.id
}

func (w *world) record(scope Scope, name string) *state.Record {
	w.t.Helper()
	record, err := w.home().ReadRecord(w.scopeID(scope), name)
	check(w.t, err)
	return record
}

// token returns what the launcher would find as the secret of the package kit.
func (w *world) token(scope Scope) string {
	w.t.Helper()
	where := w.record(scope, "kit").Secrets["TOKEN"]
	value, err := w.store(where.Store).Get(where.Account)
	check(w.t, err)
	return value
}

func (w *world) lock(dir string) *lockfile {
	var lock lockfile
	check(w.t, json.Unmarshal([]byte(w.read(dir+"/.ccpkg/ccpkg-lock.json")), &lock))
	return &lock
}

func (w *world) git(dir string, args ...string) string {
	w.t.Helper()
	if !isProgram("git") {
		w.t.Skip("needs git")
	}
	cmd := exec.Command("git", append([]string{"-c", "user.name=Test", "-c", "user.email=test@example.invalid", "-c", "gc.auto=0"}, args...)...)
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

// snapshot holds every folder, link and file below a folder, with modes and content.
type snapshot map[string]string

func snapshotOf(t testing.TB, root string) snapshot {
	t.Helper()
	all := snapshot{}
	check(t, filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		name, _ := below(root, path)
		info, err := entry.Info()
		if err != nil {
			return err
		}
		content, _ := os.Readlink(path)
		if info.Mode().IsRegular() {
			data, err := os.ReadFile(path)
			if err != nil {
				return err
			}
			content = string(data)
		}
		all[filepath.ToSlash(name)] = info.Mode().String() + " " + content
		return nil
	}))
	return all
}

// snapshot includes the keyring, and leaves out the lock, which holds nothing.
func (w *world) snapshot() snapshot {
	w.t.Helper()
	all := snapshotOf(w.t, w.root).without(`\.ccpkg/state/lock$`)
	for account, secret := range w.keyring.secrets {
		all["keyring/"+account] = secret
	}
	return all
}

func (s snapshot) without(pattern string) snapshot {
	rest, unwanted := maps.Clone(s), regexp.MustCompile(pattern)
	maps.DeleteFunc(rest, func(name, _ string) bool { return unwanted.MatchString(name) })
	return rest
}

// remains matches what is meant to outlive the last package: the empty lockfile, the ignore rules and the launcher.
const remains = `\.ccpkg(/ccpkg-lock\.json|/\.gitignore|/bin.*)?$`

var varying = regexp.MustCompile(`(_at": ")[^"]+|("token":")\w+|(/TOKEN/)\w{8}|( |data[/\\]+)[a-z2-7]{26}\b|(checkout":")\w+`)

// steady blanks the times and random names by which two runs of one command differ.
func (s snapshot) steady() snapshot {
	blanked := snapshot{}
	for name, content := range s {
		if strings.Contains(name, ".ccpkg/state/") || strings.HasSuffix(name, lockfileName) || strings.HasSuffix(name, ".checkout") {
			content = varying.ReplaceAllString(content, "$1$2$3$4$5")
		}
		if strings.Contains(name, ".ccpkg/secrets/") || strings.HasPrefix(name, "keyring/") {
			name = name[:strings.LastIndex(name, "/")+1] + content
		}
		blanked[name] += content
	}
	return blanked
}

func (s snapshot) diff(want snapshot) string {
	names := slices.Concat(slices.Collect(maps.Keys(s)), slices.Collect(maps.Keys(want)))
	slices.Sort(names)
	var out strings.Builder
	for _, name := range slices.Compact(names) {
		if s[name] != want[name] && out.Len() < 1200 {
			fmt.Fprintf(&out, "%s\n   got %.400q\n  want %.400q\n", name, s[name], want[name])
		}
	}
	return out.String()
}

func wantSame(t testing.TB, got, want snapshot) {
	t.Helper()
	if diff := got.diff(want); diff != "" {
		t.Fatalf("the trees differ:\n%s", diff)
	}
}

// refuses checks that do fails with those words, and changes nothing.
func (w *world) refuses(do func() error, parts ...string) {
	w.t.Helper()
	before := w.snapshot()
	wantError(w.t, do(), parts...)
	wantSame(w.t, w.snapshot().without(`\.ccpkg/cache/(downloads|registries)`), before.without(`\.ccpkg/cache/(downloads|registries)`))
}

func (w *world) refusesInstall(options Options, p sample, parts ...string) {
	w.t.Helper()
	w.refuses(func() error { return w.try(options, p) }, parts...)
}

func (w *world) refusesRestore(options Options, parts ...string) {
	w.t.Helper()
	w.refuses(func() error { return errorOf(w.Restore(w.ctx, options)) }, parts...)
}

// keyring is a config.Store in memory. Each call first asks fault.
type keyring struct {
	mu      sync.Mutex
	secrets map[string]string
	fault   func(op, account string) error
}

func (k *keyring) do(op, account string, call func()) error {
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.fault != nil {
		if err := k.fault("keyring "+op, account); err != nil {
			return err
		}
	}
	call()
	return nil
}

func (k *keyring) Get(account string) (secret string, err error) {
	found := false
	if err = k.do("get", account, func() { secret, found = k.secrets[account] }); err == nil && !found {
		err = config.ErrNotFound
	}
	return secret, err
}

func (k *keyring) Set(account, secret string) error {
	return k.do("set", account, func() { k.secrets[account] = secret })
}

func (k *keyring) Delete(account string) error {
	return k.do("delete", account, func() { delete(k.secrets, account) })
}

func unavailable(string, string) error { return config.ErrUnavailable }

// user answers questions from a list, and cancels once it has run out.
type user struct {
	answers []any
	asked   []string
}

var errCancelled = errors.New("cancelled")

func (w *world) answer(answers ...any) *user {
	u := &user{answers: answers}
	w.Prompter = u
	return u
}

func reply[T any](u *user, question string, none T) (T, error) {
	if u.asked = append(u.asked, question); len(u.asked) > len(u.answers) {
		return none, errCancelled
	}
	return u.answers[len(u.asked)-1].(T), nil
}

func (u *user) Value(_, key string, _ manifest.Slot) (string, error) { return reply(u, key, "") }
func (u *user) Confirm(question string) (bool, error)                { return reply(u, question, false) }
func (u *user) Choose(question string, _ []string) (int, error)      { return reply(u, question, -1) }
