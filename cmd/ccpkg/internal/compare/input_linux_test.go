//go:build integration

package compare

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/hosttest"
)

const allHosts = " --yes --scope user" +
	" --host claude-code --host codex-cli --host copilot-cli --host gemini-cli --host opencode"

const emptyHome = `rm -rf "$HOME" && mkdir "$HOME"`

// goSource is the Go distribution's source: real text, which everyone who can run the benchmarks has.
func goSource(b *testing.B) string {
	b.Helper()
	root, err := exec.Command("go", "env", "GOROOT").Output()
	if err != nil {
		b.Fatal(err)
	}
	return filepath.Join(strings.TrimSpace(string(root)), "src")
}

// newWorld has $GOSRC for commands that copy from it.
func newWorld(b *testing.B) *hosttest.World {
	b.Helper()
	w := hosttest.NewWorld(b)
	w.Env["GOSRC"] = goSource(b)
	return w
}

// collection writes skills with three reference files each, and no manifest.
func collection(b *testing.B, w *hosttest.World, name string, count int) {
	b.Helper()
	for i := range count {
		w.WriteFile(fmt.Sprintf("%s/%s/skills/s%d/SKILL.md", w.Root, name, i),
			fmt.Sprintf("---\nname: s%d\ndescription: Skill %[1]d.\n---\nRead the references.\n", i))
	}
	shell(b, w, `for skill in `+name+`/skills/*; do cp -r "$GOSRC/text/tabwriter" "$skill/references"; done; `+
		`chmod -R u+w `+name)
}

// skills writes a package of 20 skills, and with a hook if asked.
func skills(b *testing.B, w *hosttest.World, name string, hooked bool) {
	b.Helper()
	dir := filepath.Join(w.Root, name)
	var paths []string
	for i := range 20 {
		paths = append(paths, fmt.Sprintf(`"skills/s%d"`, i))
	}
	hooks := ""
	if hooked {
		hooks = `, "hooks": "hooks.json"`
		w.WriteFile(dir+"/hooks.json", `{"pre-tool-use": [{"command": "hook.sh"}]}`)
		w.WriteFile(dir+"/hook.sh", "#!/bin/sh\necho >>\"$HOME/fired\"\n")
	}
	w.WriteFile(dir+"/manifest.json", `{"spec_version": "2026-02-22", "name": "`+name+`", "version": "1.0.0", `+
		`"description": "Benchmark input.",
		"author": {"name": "ccpkg"}, "components": {"skills": [`+strings.Join(paths, ", ")+`]`+hooks+`}}`)
	collection(b, w, name, 20)
}

// bulky writes and packs a package with copies of about 40 MB of source in about 2,200 files.
func bulky(b *testing.B, w *hosttest.World, name string, copies int) {
	b.Helper()
	skills(b, w, name, false)
	for i := range copies {
		shell(b, w, fmt.Sprintf(`mkdir -p %[1]s && `+
			`tar -C "$GOSRC" --exclude=testdata --exclude='.*' -c cmd/compile runtime net go | tar -C %[1]s -x`,
			fmt.Sprintf("%s/assets/%d", name, i)))
	}
	shell(b, w, "chmod -R u+w "+name+" && ccpkg pack "+name+" -o "+name+".ccpkg")
}

// hookCall feeds one event to the package "hooked", as Codex CLI would.
func hookCall(w *hosttest.World) string {
	w.WriteFile(filepath.Join(w.Root, "event"),
		`{"session_id": "1", "tool_name": "Bash", "tool_input": {"command": "ls"}}`)
	return `"$HOME/.ccpkg/bin/ccpkg" run hook codex-cli user hooked PreToolUse <event`
}
