package shellcmd

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/ccpkg/ccpkg/pkg/internal/vars"
)

func files() fs.FS {
	return fstest.MapFS{
		"hook.sh": {}, "s/a.py": {}, "s/my file.sh": {}, "rules.json": {}, "server/index.js": {}, "test/x": {},
	}
}

func resolve(t *testing.T, command string) Command {
	t.Helper()
	got, err := Resolve(command, files())
	if err != nil {
		t.Fatalf("%s: %v", command, err)
	}
	return got
}

func TestPackagePathsAreRewritten(t *testing.T) {
	for _, c := range []struct{ command, script, argv string }{
		{`hook.sh a`, `"$CCPKG_ROOT"/hook.sh a`, `@/hook.sh|a`},
		{
			`python3 -u ./s/a.py --rules=rules.json`, `python3 -u "$CCPKG_ROOT"/s/a.py --rules="$CCPKG_ROOT"/rules.json`,
			`python3|-u|@/s/a.py|--rules=@/rules.json`,
		},
		{`sh "s/my file.sh"`, `sh "$CCPKG_ROOT"/'s/my file.sh'`, `sh|@/s/my file.sh`},
		{`${CLAUDE_PLUGIN_ROOT}/hook.sh`, `"$CCPKG_ROOT"/hook.sh`, `@/hook.sh`},
		{`sh '${CLAUDE_PLUGIN_ROOT}/hook.sh'`, `sh ''"$CCPKG_ROOT"'/hook.sh'`, `sh|@/hook.sh`},
		{`node server`, `node "$CCPKG_ROOT"/server`, `node|@/server`},
		{`npm test . s/`, `npm test . "$CCPKG_ROOT"/s/`, `npm|test|.|@/s/`},
		{`sh -c 'hook.sh | cat'`, `sh -c '"$CCPKG_ROOT"/hook.sh | cat'`, `sh|-c|"$CCPKG_ROOT"/hook.sh | cat`},
		{`cat <rules.json >rules.json`, `cat <"$CCPKG_ROOT"/rules.json >rules.json`, ``},
		{`A=1 hook.sh`, `A=1 "$CCPKG_ROOT"/hook.sh`, ``},
		{`hook.sh *.json ~`, `"$CCPKG_ROOT"/hook.sh *.json ~`, ``},
		{`hook.sh '${X}'`, `"$CCPKG_ROOT"/hook.sh '${X}'`, ``},
		{
			`echo hook.sh "$(hook.sh $CLAUDE_PROJECT_DIR)"`, `echo hook.sh "$("$CCPKG_ROOT"/hook.sh "$CLAUDE_PROJECT_DIR")"`, ``,
		},
		{`cd /tmp && cat rules.json`, `cd /tmp && cat rules.json`, ``},
		{`echo "\${config.A}"`, `echo "\${config.A}"`, ``},
		{`. hook.sh`, `. "$CCPKG_ROOT"/hook.sh`, ``},
		{`hook.sh ${config.A}`, `"$CCPKG_ROOT"/hook.sh "$A"`, ``},
	} {
		got := resolve(t, c.command)
		if argv := strings.ReplaceAll(strings.Join(got.Argv, "|"), rootRef, "@"); got.Script != c.script || argv != c.argv {
			t.Errorf("%s\n script %s\n argv %s", c.command, got.Script, argv)
		}
	}
}

func TestScriptsAreClassified(t *testing.T) {
	for command, want := range map[string]string{
		`hook.sh rules.json`:                    "hook.sh,rules.json|hook.sh||",
		`env A=1 timeout 5 hook.sh`:             "hook.sh|hook.sh||",
		`/bin/sh hook.sh`:                       "hook.sh|||",
		`scripts/gone; gone.sh; python3 s/b`:    "||scripts/gone,gone.sh,s/b|",
		`uv run --with x gone.py`:               "||gone.py|",
		`bash -euo pipefail gone.sh`:            "||gone.sh|",
		`"$CLAUDE_PLUGIN_ROOT"/bin/x`:           "||bin/x|",
		`../x.sh; sh ~/x.sh; /home/me/x.py`:     "|||../x.sh,~/x.sh,/home/me/x.py",
		`${CCPKG_ROOT}/../x; $HOME/x`:           "|||${CCPKG_ROOT}/../x,${HOME}/x",
		`./gradlew x; node_modules/.bin/y a.js`: "|||",
		`python3 -m a.py; node -e a.js; $X.sh`:  "|||",
		`/usr/bin/env jq . /etc/x; npx.cmd`:     "|||",
		`bun run lint; npx prettier a.js`:       "|||",
	} {
		c := resolve(t, command)
		var lists []string
		for _, list := range [][]string{c.Files, c.Programs, c.Missing, c.Outside} {
			lists = append(lists, strings.Join(list, ","))
		}
		if got := strings.Join(lists, "|"); got != want {
			t.Errorf("%s: got %s, want %s", command, got, want)
		}
	}
}

func TestResolveArgv(t *testing.T) {
	got := ResolveArgv([]string{
		"node", "server", "${CLAUDE_PLUGIN_ROOT}/rules.json", "--x=s/a.py", "${config.A}", "test", ".",
	}, files())
	want := []string{
		"node", rootRef + "/server", rootRef + "/rules.json", "--x=" + rootRef + "/s/a.py", "${config.A}", "test", ".",
	}
	if !slices.Equal(got.Argv, want) || !slices.Equal(got.Files, []string{"rules.json", "s/a.py"}) || got.Script != "" {
		t.Errorf("got %+v", got)
	}
}

func TestUnsafeCommandsAreRefused(t *testing.T) {
	for command, want := range map[string]string{
		`echo "open`:                    "shell syntax",
		` # nothing`:                    "empty",
		"a\x00":                         "NUL",
		`eval "x ${config.A}"`:          "shell code",
		`echo $((${config.A} + 1))`:     "shell code",
		`sh -c "$OTHER ${config.A}"`:    "shell code",
		"cat <<'E'\n${config.A}\nE":     "shell code",
		strings.Repeat("(", 1<<20):      "32 KiB",
		strings.Repeat("(", maxCommand): "64 levels",
	} {
		if _, err := Resolve(command, files()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.30s: got %v, want %s", command, err, want)
		}
	}
}

func TestValuesAndOddFoldersNeverBecomeShellText(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs a POSIX shell")
	}
	const value = `a  b'"$(echo run);*` + "`echo run`"
	root := filepath.Join(t.TempDir(), "Jo O'Neil $x é")
	if err := os.CopyFS(root, fstest.MapFS{"show.sh": {Data: []byte(`printf '%s' "$1"`)}}); err != nil {
		t.Fatal(err)
	}
	for _, command := range []string{
		`sh show.sh ${config.A}`,
		`sh $CLAUDE_PLUGIN_ROOT/show.sh "${config.A}"`,
		`sh "${CLAUDE_PLUGIN_ROOT}/show.sh" '${config.A}'`,
		`sh -c "sh show.sh ${config.A}"`,
		`sh -c 'sh ${CLAUDE_PLUGIN_ROOT}/show.sh "${config.A}"'`,
		"printf %s \"`sh show.sh ${config.A}`\"",
		"cat <<E\n${config.A}\nE",
	} {
		resolved, err := Resolve(command, os.DirFS(root))
		if err != nil {
			t.Fatal(err)
		}
		shell := exec.Command("/bin/sh", "-c", resolved.Script)
		shell.Env = append(os.Environ(), "CCPKG_ROOT="+root, "A="+value)
		if out, err := shell.CombinedOutput(); strings.TrimSpace(string(out)) != value || err != nil {
			t.Errorf("%s became %s, which gave %q, %v", command, resolved.Script, out, err)
		}

		server := ResolveArgv([]string{"sh", "-c", command}, os.DirFS(root))
		if len(vars.Find(server.Argv[2])) > 0 || server.SlotInCode {
			t.Errorf("the launcher would paste a value into %s", server.Argv[2])
		}
		shell = exec.Command("/bin/sh", server.Argv[1:]...)
		shell.Env = append(os.Environ(), "CCPKG_ROOT="+root)
		for name, template := range server.Env {
			shell.Env = append(shell.Env, name+"="+strings.ReplaceAll(template, "${config.A}", value))
		}
		if out, err := shell.CombinedOutput(); strings.TrimSpace(string(out)) != value || err != nil {
			t.Errorf("a server's %s became %s, which gave %q, %v", command, server.Argv[2], out, err)
		}
	}
}

func TestServerScriptsThatQuotingCannotProtect(t *testing.T) {
	for _, script := range []string{
		`eval ${config.A}`, `node -e "f(${config.A})"`, `x \${config.A}`, `x # ${config.A}`, `x "${config.A}`,
	} {
		if !ResolveArgv([]string{"bash", "-lc", script}, files()).SlotInCode {
			t.Errorf("%s passes for safe", script)
		}
	}
}

func FuzzResolve(f *testing.F) {
	f.Add(`sh -c 'hook.sh "${config.A}"' && cat <rules.json $CLAUDE_PLUGIN_ROOT/x`)
	f.Fuzz(func(t *testing.T, command string) {
		got, _ := Resolve(command, files())
		for _, file := range got.Files {
			if _, err := fs.Stat(files(), file); err != nil {
				t.Error(err)
			}
		}
		ResolveArgv(strings.Fields(command), files())
	})
}
