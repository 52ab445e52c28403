package gitignore

import (
	"math/rand/v2"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/fstest"
)

// excluded also asks about the folders above a file, as a walk would.
func excluded(r Rules, file string) bool {
	for dir := path.Dir(file); dir != "."; dir = path.Dir(dir) {
		if r.Ignores(dir, true) {
			return true
		}
	}
	return r.Ignores(file, false)
}

func TestPatterns(t *testing.T) {
	for _, c := range []struct{ patterns, ignored, kept string }{
		{"*.log\n!keep.log", "a.log d/a.log .log", "keep.log a.logs a.LOG"},
		{"/a\nb/c", "a a/x b/c", "d/a d/b/c"},
		{"a/\n!a/x", "a/x d/a/x", "a"},
		{"a/**\n**/b/c\nd/**/e", "a/x a/x/y b/c x/b/c d/e d/x/y/e", "a x/a/y de"},
		{"#a\n\\#b\n\\!c\nd  ", "#b !c d", "#a c"},
		{"[a-c]?\n[!a-y]\n[[:digit:]]x\n[", "ax z 1x", "dx a"},
		{strings.Repeat("*a", 30) + "b", strings.Repeat("a", 99) + "b", strings.Repeat("a", 100)},
	} {
		rules := Rules{}.With("", c.patterns)
		for want, names := range map[bool]string{true: c.ignored, false: c.kept} {
			for name := range strings.FieldsSeq(names) {
				if excluded(rules, name) != want {
					t.Errorf("%q: %s ignored is %t", c.patterns, name, !want)
				}
			}
		}
	}
}

func randomPatterns(random *rand.Rand) (patterns string) {
	elements := []string{
		"a", "b", "ab", "*", "*", "**", "**", "?", "a*", "*b", "*.x", "?*.*", "??", "a**b", "[ab]", "[!a]", "[^b]*", "[a-b]?",
		"[b-a]", "[]a]",
		"[a-]", `[\]]`, "[[:alpha:]]", "[[:punct:]]", "[[:nope:]]", "[[:a]", "[a", `\a`, `a\`, `a\ b`, "#", `\#`, `\!`, "é",
		"", "A",
	}
	pick := func(from ...string) string { return from[random.IntN(len(from))] }
	for range 1 + random.IntN(4) {
		patterns += pick("", "", "!") + pick("", "", "/") + pick(elements...)
		for random.IntN(3) == 0 {
			patterns += "/" + pick(elements...)
		}
		patterns += pick("", "", "", "/", " ", `\ `) + "\n"
	}
	return patterns
}

func TestAgreesWithGit(t *testing.T) {
	if _, err := exec.LookPath("git"); err != nil {
		t.Skip("git is not installed")
	}
	names := []string{
		"ab", "a.x", "]", "-", "#", "!", "é", "a b", "a/a", "a/ab", "a/b/a", "a/b/b/a.x", "b/a/b", "b/b", "b/ab/a",
	}
	random := rand.New(rand.NewPCG(1, 2))
	fsys, ours := fstest.MapFS{}, map[string]bool{}
	var asked []string
	for i := range 400 {
		dir, outer, inner := strconv.Itoa(i), randomPatterns(random), randomPatterns(random)
		fsys[dir+"/.gitignore"], fsys[dir+
			"/a/.gitignore"] = &fstest.MapFile{Data: []byte(outer)}, &fstest.MapFile{Data: []byte(inner)}
		rules := Rules{}.With(dir, outer).With(dir+"/a", inner)
		for _, name := range names {
			asked = append(asked, dir+"/"+name)
			ours[dir+"/"+name] = excluded(rules, dir+"/"+name)
		}
	}
	repo := t.TempDir()
	if err := os.CopyFS(repo, fsys); err != nil {
		t.Fatal(err)
	}
	git(t, repo, "", "init", "-q")
	ignored := strings.Split(git(t, repo, strings.Join(asked, "\x00"), "-c", "core.ignorecase=false", "check-ignore", "-z",
		"--stdin"), "\x00")
	for _, name := range asked {
		if dir, _, _ := strings.Cut(name, "/"); ours[name] != slices.Contains(ignored, name) {
			t.Errorf("%s ignored is %t, unlike in git, under %q and a/ %q", name, ours[name], fsys[dir+"/.gitignore"].Data,
				fsys[dir+"/a/.gitignore"].Data)
		}
	}
}

func git(t *testing.T, repo, input string, args ...string) string {
	command := exec.Command("git", args...)
	command.Dir, command.Stdin = repo, strings.NewReader(input)
	command.Env = []string{"HOME=" + filepath.Join(repo, "no-home"), "GIT_CONFIG_NOSYSTEM=1"}
	output, err := command.Output()
	if err != nil {
		t.Fatalf("git %v: %v", args, err)
	}
	return string(output)
}
