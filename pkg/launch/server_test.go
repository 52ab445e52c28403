package launch_test

import (
	"bytes"
	"encoding/json"
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/ccpkg/ccpkg/pkg/config"
	"github.com/ccpkg/ccpkg/pkg/install"
)

func self(t testing.TB) string {
	t.Helper()
	path, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	return path
}

// start runs the launcher as a process, since a server replaces it.
func (w *world) start(line string) (r report, stderr string) {
	w.t.Helper()
	var errors bytes.Buffer
	cmd := exec.Command(self(w.t), append([]string{"run"}, strings.Fields(line)...)...)
	cmd.Stderr = &errors
	if stdout, err := cmd.Output(); err == nil {
		if err := json.Unmarshal(stdout, &r); err != nil {
			w.t.Fatalf("%v in %q", err, stdout)
		}
	}
	return r, errors.String()
}

const tokenSlot = `"config": {"TOKEN": {"type": "secret", "description": "d", "required": true}},`

func reporter(t testing.TB, rest string) map[string]string {
	return map[string]string{
		"mcp.json":       `{"mcpServers": {"srv": {"command": ` + quote(self(t)) + `, ` + rest + `}}}`,
		"data/table.txt": "",
	}
}

func TestAnyValueReachesItsServerUnchanged(t *testing.T) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "20", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			t.Fatal(err)
		}
	}
	w := newWorld(t)
	w.install(install.Options{Set: config.Values{"TOKEN": "x"}, Hosts: []string{"codex-cli"}},
		`"config": {"TOKEN": {"type": "secret", "description": "d"}, "LABEL": {"type": "string", "description": "d"}},`,
		reporter(t, `"args": ["report", "${config.LABEL}", "--token=${config.TOKEN}"],
			"env": {"BOTH": "${config.LABEL}|${config.TOKEN}"}`))
	pieces := rapid.SampledFrom([]string{
		"$HOME", "${HOME}", "${config.TOKEN}", "${CCPKG_ROOT}", "{env:HOME}", "$(id)", "`id`",
		"'", `"`, `\`, "\n", " ", ",", "é", "%", "data/table.txt", "-",
	})
	rapid.Check(t, func(rt *rapid.T) {
		label := strings.Join(rapid.SliceOfN(pieces, 1, 6).Draw(rt, "label"), "")
		token := strings.Join(rapid.SliceOfN(pieces, 1, 6).Draw(rt, "token"), "") + "x"
		options := install.Options{Set: config.Values{"LABEL": label, "TOKEN": token}}
		if _, err := w.installer().Configure(t.Context(), "demo", nil, options); err != nil {
			rt.Fatal(err)
		}
		got, stderr := w.start("mcp codex-cli user demo srv")
		if !slices.Equal(got.Args, []string{label, "--token=" + token}) || got.Env["BOTH"] != label+"|"+token {
			rt.Fatalf("got %q and %q; %s", got.Args, got.Env["BOTH"], stderr)
		}
	})
}

func TestServerGetsDefaultsPathsAndVariables(t *testing.T) {
	w := newWorld(t)
	t.Setenv("REGION", "eu")
	w.install(install.Options{}, `"config": {"ON": {"type": "boolean", "description": "d", "default": false},
		"N": {"type": "number", "description": "d", "default": 0}, "NONE": {"type": "string", "description": "d"}},`,
		reporter(t, `"args": ["report", "data/table.txt", "data/absent",
			"${config.ON}", "${config.N}", "[${config.NONE}]", "${REGION}", "${ABSENT:-fallback}"]`))
	got, stderr := w.start("mcp gemini-cli user demo srv")
	want := []string{
		filepath.Join(w.home, ".ccpkg/plugins/demo/data/table.txt"), "data/absent", "false", "0", "[]", "eu", "fallback",
	}
	if !slices.Equal(got.Args, want) || got.Cwd != w.work || got.Env["CCPKG_PROJECT_DIR"] != w.project {
		t.Errorf("got %q in %s; %s", got.Args, got.Cwd, stderr)
	}
}

func TestLanguageServerStarts(t *testing.T) {
	w := newWorld(t)
	w.install(install.Options{Set: config.Values{"TOKEN": "s3cret"}}, tokenSlot, map[string]string{
		"lsp.json": `{"lspServers": {"ls": {"command": ` + quote(self(t)) + `, "args": ["report"],
			"languages": ["yaml"], "env": {"KEY": "${config.TOKEN}"}}}}`,
	})
	if got, stderr := w.start("lsp claude-code user demo ls"); got.Env["KEY"] != "s3cret" {
		t.Errorf("got %q; %s", got.Env["KEY"], stderr)
	}
}

func TestEnvStoreAndPrefix(t *testing.T) {
	w := newWorld(t)
	w.install(install.Options{SecretStore: config.StoreEnv},
		tokenSlot+`"targets": {"copilot-cli": {"mcp_env_prefix": "P_"}},`,
		reporter(t, `"args": ["report"], "env": {"KEY": "${config.TOKEN}", "PLAIN": "x"}`))
	t.Setenv("TOKEN", "")
	_, stderr := w.start("mcp copilot-cli user demo srv")
	contains(t, stderr, "export CCPKG_DEMO__TOKEN")

	t.Setenv("P_TOKEN", "prefixed")
	got, _ := w.start("mcp copilot-cli user demo srv")
	if got.Env["KEY"] != "prefixed" || got.Env["P_KEY"] != "prefixed" || got.Env["P_PLAIN"] != "" {
		t.Errorf("got KEY=%q P_KEY=%q P_PLAIN=%q", got.Env["KEY"], got.Env["P_KEY"], got.Env["P_PLAIN"])
	}
	t.Setenv("CCPKG_DEMO__TOKEN", "own")
	if got, _ := w.start("mcp claude-code user demo srv"); got.Env["KEY"] != "own" || got.Env["P_KEY"] != "" {
		t.Errorf("got KEY=%q P_KEY=%q", got.Env["KEY"], got.Env["P_KEY"])
	}
}

func TestServerThatCannotStartSaysWhy(t *testing.T) {
	w := newWorld(t)
	w.install(install.Options{Set: config.Values{"TOKEN": "s3cret"}}, tokenSlot,
		map[string]string{"mcp.json": `{"mcpServers": {"srv": {"command": "no-such-program", "args": ["${config.TOKEN}"]}}}`})
	got := w.run("mcp codex-cli user demo srv", "")
	if contains(t, got.stderr, "no-such-program is not on PATH"); got.status != 1 {
		t.Errorf("got %+v", got)
	}
	if err := os.RemoveAll(filepath.Join(w.home, ".ccpkg/secrets")); err != nil {
		t.Fatal(err)
	}
	contains(t, w.run("mcp codex-cli user demo srv", "").stderr, "ccpkg config set demo TOKEN")
}

func TestUnsetSlotDoesNotHideTheUsersVariable(t *testing.T) {
	w := newWorld(t)
	w.install(install.Options{}, `"config": {"REGION": {"type": "string", "description": "d"}},`,
		reporter(t, `"args": ["report"], "env": {"REGION": "${config.REGION}", "OTHER": "${config.REGION}"}`))
	t.Setenv("REGION", "eu")
	t.Setenv("OTHER", "x")
	if got, stderr := w.start("mcp claude-code user demo srv"); got.Env["REGION"] != "eu" || got.Env["OTHER"] != "" {
		t.Errorf("got %q and %q; %s", got.Env["REGION"], got.Env["OTHER"], stderr)
	}
}
