package writer

import (
	"errors"
	"os"
	"os/exec"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/ccpkg/ccpkg/pkg/internal/shellcmd"
)

func TestRelativePathsInHooksStillMeanTheProject(t *testing.T) {
	if _, err := exec.LookPath("sh"); err != nil {
		t.Skip("there is no sh")
	}
	pkg, project := t.TempDir(), t.TempDir()
	own, users := &fstest.MapFile{Data: []byte("package")}, &fstest.MapFile{Data: []byte("project")}
	script := &fstest.MapFile{Data: []byte("printf project")}
	if err := errors.Join(
		os.CopyFS(pkg, fstest.MapFS{"notes.txt": own, "docs/a b.txt": own}),
		os.CopyFS(project, fstest.MapFS{"notes.txt": users, "docs/a b.txt": users, "scripts/own.sh": script}),
	); err != nil {
		t.Fatal(err)
	}
	for command, want := range map[string]string{
		`cat notes.txt`:                                 "project",
		`cat < ./notes.txt`:                             "project",
		`cat "docs/a b.txt"`:                            "project",
		`sh scripts/own.sh`:                             "project",
		`sh -c 'cat notes.txt'`:                         "project",
		`echo notes.txt | grep notes.txt`:               "notes.txt\n",
		`cat ${CLAUDE_PLUGIN_ROOT}/notes.txt notes.txt`: "packageproject",
		`cd "${CLAUDE_PLUGIN_ROOT}" && cat notes.txt`:   "package",
		shellWords("printf", "%s", "$x `y` \""):         "$x `y` \"",
	} {
		resolved, err := shellcmd.Resolve(pinToWorkingFolder(command, os.DirFS(pkg)), os.DirFS(pkg))
		if err != nil {
			t.Fatal(err)
		}
		run := exec.CommandContext(t.Context(), "sh", "-c", resolved.Script)
		run.Dir, run.Env = project, append(os.Environ(), "CCPKG_ROOT="+pkg)
		if output, err := run.Output(); err != nil || string(output) != want || len(resolved.Missing) > 0 {
			t.Errorf("%s: got %q, %v, missing %q; want %q", command, output, err, resolved.Missing, want)
		}
	}
}

func TestLooksSecret(t *testing.T) {
	for want, names := range map[bool]string{
		true:  "API_KEY GITHUB_PERSONAL_ACCESS_TOKEN PGPASSWORD CLIENT_SECRET DATABASE_URL GH_PAT Authorization X-Api-Key",
		false: "BASE_URL TOKEN_URL KEY_FILE MAX_TOKENS KEYBOARD AUTHOR GOOGLE_APPLICATION_CREDENTIALS",
	} {
		for name := range strings.FieldsSeq(names) {
			if LooksSecret(name) != want {
				t.Errorf("%s: want %t", name, want)
			}
		}
	}
}
