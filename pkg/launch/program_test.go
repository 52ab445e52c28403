package launch

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
)

func TestBatchFileGetsItsArgumentsIntact(t *testing.T) {
	got, err := batchLine([]string{`C:\Program Files\npx.cmd`, "a&b", "%PATH%", `say "hi"`, `dir\`, ""})
	const want = `cmd.exe /d /e:ON /v:OFF /s /c ""C:\Program Files\npx.cmd" ` +
		`"a&b" "%%cd:~,%PATH%%cd:~,%" "say ""hi""" "dir\\" """`
	if got != want || err != nil {
		t.Errorf("got %s, %v", got, err)
	}
	if _, err := batchLine([]string{"npx.cmd", "a\nb"}); err == nil {
		t.Error("a line break would end the command, and was accepted")
	}
}

func TestWindowsFindsProgramsAndInterpreters(t *testing.T) {
	dir := t.TempDir()
	script := func(name, content string) string {
		path := filepath.Join(dir, name)
		if err := os.WriteFile(path, []byte(content), 0o644); err != nil {
			t.Fatal(err)
		}
		return path
	}
	find := func(name string) (string, error) {
		if found := map[string]string{"npx": "npx.cmd", "python": "python.exe", "node": "node.exe"}[name]; found != "" {
			return found, nil
		}
		return "", exec.ErrNotFound
	}
	python, plain := script("a", "#!/usr/bin/env python3\r\n"), script("b.js", "")
	flagged := script("c", "#!/usr/bin/env -S node --no-warnings\n")
	for _, c := range []struct{ argv, want []string }{
		{[]string{"npx", "-y"}, []string{"npx.cmd", "-y"}},
		{[]string{python, "x"}, []string{"python.exe", python, "x"}},
		{[]string{plain}, []string{"node.exe", plain}},
		{[]string{flagged}, []string{"node.exe", "--no-warnings", flagged}},
		{[]string{script("d.sh", "")}, nil},
	} {
		if got, err := windowsArgv(c.argv, find); !slices.Equal(got, c.want) || (err == nil) != (c.want != nil) {
			t.Errorf("%q: got %q, %v", c.argv, got, err)
		}
	}
}
