//go:build integration

package compare

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

func BenchmarkPack(b *testing.B) {
	w := newWorld(b)
	bulky(b, w, "large", 1)
	t := race(b, w, "rm -f out.zip",
		runner{name: "ccpkg", command: "ccpkg pack large -o out.ccpkg"},
		runner{name: "zip", command: "cd large && zip -qr ../out.zip ."})
	size := func(name string) float64 {
		info, err := os.Stat(filepath.Join(w.Root, name))
		if err != nil {
			b.Fatal(err)
		}
		return float64(info.Size())
	}
	fasterBy(b, t["zip"].seconds/t["ccpkg"].seconds, 4)
	atMost(b, "of-the-size", size("out.ccpkg")/size("out.zip"), 1.05)
}

func BenchmarkVerify(b *testing.B) {
	w := newWorld(b)
	bulky(b, w, "large", 1)
	t := race(b, w, "true",
		runner{name: "ccpkg", command: "ccpkg verify large.ccpkg"},
		runner{name: "unzip", command: "unzip -tq large.ccpkg && sha256sum large.ccpkg"})
	fasterBy(b, t["unzip"].seconds/t["ccpkg"].seconds, 3)
}

func BenchmarkUnpack(b *testing.B) {
	w := newWorld(b)
	bulky(b, w, "large", 1)
	t := race(b, w, "rm -rf out",
		runner{name: "ccpkg", command: "ccpkg unpack large.ccpkg -o out"},
		runner{name: "unzip", command: "unzip -q large.ccpkg -d out"},
		runner{name: "7z", command: "7z x -tzip -oout large.ccpkg"})
	fasterBy(b, min(t["unzip"].seconds, t["7z"].seconds)/t["ccpkg"].seconds, 1.7)
}

func BenchmarkInstall(b *testing.B) {
	w := newWorld(b)
	skills(b, w, "usual", false)
	shell(b, w, "ccpkg pack usual -o usual.ccpkg")
	w.WriteFile(filepath.Join(w.Root, "usual/.claude-plugin/plugin.json"), `{"name": "usual", "version": "1.0.0"}`)
	w.WriteFile(filepath.Join(w.Root, "usual/.claude-plugin/marketplace.json"),
		`{"name": "local", "owner": {"name": "ccpkg"}, "plugins": [{"name": "usual", "source": "./"}]}`)
	t := race(b, w, emptyHome,
		runner{name: "ccpkg", command: "ccpkg install usual.ccpkg" + allHosts},
		runner{name: "claude", command: "claude plugin marketplace add ./usual && claude plugin install usual@local"},
		runner{name: "skills", command: skillsAdd("./usual")})
	fasterBy(b, min(t["claude"].seconds, t["skills"].seconds)/t["ccpkg"].seconds, 10)
}

func BenchmarkCollection(b *testing.B) {
	w := newWorld(b)
	collection(b, w, "many", 200)
	t := race(b, w, emptyHome,
		runner{name: "ccpkg", command: "ccpkg install ./many" + allHosts},
		runner{name: "skills", command: skillsAdd("./many")})
	fasterBy(b, t["skills"].seconds/t["ccpkg"].seconds, 12)
}

func skillsAdd(folder string) string {
	return "DO_NOT_TRACK=1 skills add " + folder + " -g -y --skill '*' " +
		"-a claude-code codex github-copilot gemini-cli opencode"
}

func BenchmarkHook(b *testing.B) {
	w := newWorld(b)
	skills(b, w, "hooked", true)
	shell(b, w, "ccpkg install ./hooked"+allHosts)
	source := filepath.Join(w.Root, "empty.go")
	w.WriteFile(source, "package main\n\nfunc main() {}\n")
	build := exec.Command("go", "build", "-o", filepath.Join(w.Root, "empty"), source)
	if output, err := build.CombinedOutput(); err != nil {
		b.Fatalf("%v\n%s", err, output)
	}
	if shell(b, w, hookCall(w)); !fileExists(filepath.Join(w.Home, "fired")) {
		b.Fatal("the hook did not run")
	}
	t := race(b, w, "true",
		runner{name: "ccpkg", command: hookCall(w)},
		runner{name: "script", command: "hooked/hook.sh <event"},
		runner{name: "empty", command: "./empty"})
	atMost(b, "empty-starts", (t["ccpkg"].seconds-t["script"].seconds)/t["empty"].seconds, 2)
}

func fileExists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
