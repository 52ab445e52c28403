package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"ccpkg": main, "probe": probeMain, "terminal": terminalMain})
}

// TestScripts runs the scenarios. testdata/scripts/README.md describes what they can use.
func TestScripts(t *testing.T) {
	testdata, err := filepath.Abs("../../testdata")
	if err != nil {
		t.Fatal(err)
	}
	path := isolatedPath(t)
	testscript.Run(t, testscript.Params{
		Dir:                filepath.Join(testdata, "scripts"),
		RequireUniqueNames: true,
		Setup: func(env *testscript.Env) error {
			env.Values[testKey{}] = env.T()
			env.Setenv("PATH", path)
			env.Setenv("CHECKOUT", filepath.Dir(testdata))
			env.Setenv("EXAMPLES", testdata)
			env.Setenv("KIT", filepath.Join(testdata, "scripts", "kit"))
			env.Setenv("DBUS_SESSION_BUS_ADDRESS", "unix:path="+filepath.Join(env.WorkDir, "no-bus"))
			env.Setenv("GIT_CONFIG_NOSYSTEM", "1")
			for _, role := range []string{"AUTHOR", "COMMITTER"} {
				env.Setenv("GIT_"+role+"_NAME", "Test")
				env.Setenv("GIT_"+role+"_EMAIL", "test@example.test")
			}
			// The work folder is a project, so that nothing above it can be taken for one.
			if err := os.Mkdir(filepath.Join(env.WorkDir, ".git"), 0o755); err != nil {
				return err
			}
			return setHome(env.Setenv, filepath.Join(env.WorkDir, "home"))
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"exits": command(exits), "home": command(home), "hook": command(hook), "field": command(field),
			"snapshot": command(snapshot), "unchanged": command(unchanged), "nowhere": command(nowhere), "mode": command(mode),
			"copy": command(copyFolder), "replace": command(replace), "write": command(write), "line": command(line),
			"resave": command(resave), "zip": command(zipFolder), "follow": command(follow),
			"serve": command(serve), "oci": command(serveOCI),
			"proxy": command(proxy), "silentbus": command(silentBus),
		},
	})
}

// isolatedPath offers this binary's programs, git and the shells, and so no host.
func isolatedPath(t *testing.T) string {
	t.Helper()
	dirs := []string{filepath.SplitList(os.Getenv("PATH"))[0], t.TempDir()}
	for _, name := range []string{"git", "sh", "bash", "zsh", "fish"} {
		switch program, err := exec.LookPath(name); {
		case err != nil:
		case runtime.GOOS == "windows": // a program there needs the libraries beside it
			dirs = append(dirs, filepath.Dir(program))
		default:
			if err := os.Symlink(program, filepath.Join(dirs[1], name)); err != nil {
				t.Fatal(err)
			}
		}
	}
	return strings.Join(dirs, string(filepath.ListSeparator))
}

func setHome(setenv func(name, value string), dir string) error {
	setenv("HOME", dir)
	setenv("USERPROFILE", dir)
	return os.MkdirAll(dir, 0o755)
}

// command adapts a script command that cannot be negated.
func command(do func(*testscript.TestScript, []string)) func(*testscript.TestScript, bool, []string) {
	return func(ts *testscript.TestScript, negated bool, args []string) {
		if negated {
			ts.Fatalf("this command cannot be negated")
		}
		do(ts, args)
	}
}
