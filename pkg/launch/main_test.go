package launch_test

import (
	"bytes"
	"context"
	"encoding/json"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/config"
	"github.com/ccpkg/ccpkg/pkg/install"
	"github.com/ccpkg/ccpkg/pkg/launch"
)

// TestMain lets the test binary stand in for ccpkg, and for a server that reports how it was started.
func TestMain(m *testing.M) {
	switch {
	case len(os.Args) > 1 && os.Args[1] == "run":
		os.Exit(launch.Run(context.Background(), os.Args[2:], launch.Streams{In: os.Stdin, Out: os.Stdout, Err: os.Stderr}))
	case len(os.Args) > 1 && os.Args[1] == "report":
		r := report{Args: os.Args[2:], Env: map[string]string{}}
		r.Cwd, _ = os.Getwd()
		for _, entry := range os.Environ() {
			name, value, _ := strings.Cut(entry, "=")
			r.Env[name] = value
		}
		if json.NewEncoder(os.Stdout).Encode(r) != nil {
			os.Exit(1)
		}
	default:
		os.Exit(m.Run())
	}
}

type report struct {
	Args []string
	Env  map[string]string
	Cwd  string
}

// world is a user with a project, who is in a subfolder of it.
type world struct {
	t                   testing.TB
	home, project, work string
}

func newWorld(t testing.TB) *world {
	t.Helper()
	if runtime.GOOS == "windows" {
		t.Skip("the fixtures are shell scripts")
	}
	root, err := filepath.EvalSymlinks(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	w := &world{t: t, home: filepath.Join(root, "Jo O'Neil $x é"), project: filepath.Join(root, "my project")}
	w.work = filepath.Join(w.project, "src")
	w.write(root, map[string]string{
		"Jo O'Neil $x é/.keep": "", "my project/.git/HEAD": "",
		"my project/src/main.txt": "", "launcher": "#!/bin/sh\n",
	})
	t.Setenv("HOME", w.home)
	t.Setenv("DBUS_SESSION_BUS_ADDRESS", "unix:path="+filepath.Join(root, "no-bus"))
	for _, name := range []string{
		"CLAUDE_CONFIG_DIR", "CODEX_HOME", "COPILOT_HOME", "GEMINI_CLI_HOME", "XDG_CONFIG_HOME",
	} {
		t.Setenv(name, "")
	}
	t.Chdir(w.work)
	return w
}

func (w *world) write(dir string, files map[string]string) {
	w.t.Helper()
	for name, content := range files {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
			w.t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(content), 0o644); err != nil {
			w.t.Fatal(err)
		}
	}
}

// source writes the package demo. members are added to its manifest.
func (w *world) source(members string, files map[string]string) string {
	var components []string
	for _, kind := range []string{"hooks", "mcp", "lsp"} {
		if files[kind+".json"] != "" {
			components = append(components, `"`+kind+`": "`+kind+`.json"`)
		}
	}
	dir := w.t.TempDir()
	w.write(dir, files)
	w.write(dir, map[string]string{"manifest.json": `{"spec_version": "2026-02-22", "name": "demo", "version": "1.0.0",
		"description": "A test.",
		"author": {"name": "ccpkg"}, ` + members + ` "components": {` + strings.Join(components, ", ") + `}}`})
	return dir
}

func (w *world) installer() *install.Installer {
	return &install.Installer{Executable: filepath.Join(filepath.Dir(w.home), "launcher")}
}

func (w *world) install(options install.Options, members string, files map[string]string) {
	w.t.Helper()
	options.Yes = true
	if options.Hosts == nil {
		options.Hosts = []string{"claude-code", "codex-cli", "copilot-cli", "gemini-cli", "opencode"}
	}
	if options.SecretStore == "" {
		options.SecretStore = config.StoreFile
	}
	if _, err := w.installer().Install(w.t.Context(), []string{w.source(members, files)}, options); err != nil {
		w.t.Fatal(err)
	}
}

type outcome struct {
	status         int
	stdout, stderr string
}

// run calls the launcher in this process, with the words of a run line.
func (w *world) run(line, stdin string) outcome {
	var stdout, stderr bytes.Buffer
	streams := launch.Streams{In: strings.NewReader(stdin), Out: &stdout, Err: &stderr}
	status := launch.Run(w.t.Context(), strings.Fields(line), streams)
	return outcome{status, strings.TrimSpace(stdout.String()), stderr.String()}
}

// logged returns what hooks have written to ~/log.
func (w *world) logged() string {
	data, _ := os.ReadFile(filepath.Join(w.home, "log"))
	return string(data)
}

func quote(value any) string {
	data, _ := json.Marshal(value)
	return string(data)
}

func contains(t testing.TB, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q lacks %q", text, part)
		}
	}
}
