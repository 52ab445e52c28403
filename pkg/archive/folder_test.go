package archive_test

import (
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/ccpkg/ccpkg/pkg/archive"
)

func folder(t testing.TB, dir string) fs.FS {
	t.Helper()
	fsys, err := archive.Folder(dir)
	check(t, err)
	return fsys
}

func wantFiles(t *testing.T, dir string, want ...string) {
	t.Helper()
	if got := slices.Sorted(maps.Keys(withoutManifest(t, folder(t, dir)))); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func empties(names string) fstest.MapFS {
	fsys := files()
	for name := range strings.FieldsSeq(names) {
		fsys[name] = &fstest.MapFile{}
	}
	return fsys
}

func link(t *testing.T, dir string, pairs ...string) {
	needUnix(t)
	for pair := range slices.Chunk(pairs, 2) {
		check(t, os.Symlink(pair[1], filepath.Join(dir, pair[0])))
	}
}

func TestARefusedNameLeavesTheOtherFilesToCheck(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows cannot hold the name")
	}
	dir := t.TempDir()
	if err := os.CopyFS(dir, fstest.MapFS{"aux.md": {}, "good.md": {}}); err != nil {
		t.Fatal(err)
	}
	files, err := archive.Folder(dir)
	if err == nil || files == nil {
		t.Fatalf("got %v, %v", files, err)
	}
	if names, _ := fs.Glob(files, "*"); len(names) != 1 || names[0] != "good.md" {
		t.Errorf("got %v", names)
	}
}

func TestFolderIsAFileSystem(t *testing.T) {
	check(t, fstest.TestFS(folder(t, onDisk(t, sample())), slices.Collect(maps.Keys(sample()))...))
}

func TestFolderLeavesOutWhatIsNeverPacked(t *testing.T) {
	fsys := empties(`.git/config sub/.git .ccpkg/lock old.ccpkg old.ccpkg.minisig .env sub/.env.local .envrc
		.DS_Store ._a Thumbs.db __MACOSX/a node_modules/x/index.js .gitignore .mcp.json`)
	fsys[".ccpkgignore"] = &fstest.MapFile{Data: []byte("!*")}
	wantFiles(t, onDisk(t, fsys), ".ccpkgignore", ".gitignore", ".mcp.json", "node_modules/x/index.js")
}

func TestIgnoreFilesApplyAsPeopleSaveThem(t *testing.T) {
	const patterns = "*.log\r\nbuild/\r\n!build/keep\r\n/top\r\n.ccpkgignore\r\n"
	for _, saved := range []string{patterns, "\ufeff" + patterns, toUTF16(patterns)} {
		fsys := empties("a.log build/keep top sub/top sub/a.log sub/b.log sub/build")
		maps.Copy(fsys, files(".ccpkgignore", saved, "sub/.ccpkgignore", "!b.log"))
		wantFiles(t, onDisk(t, fsys), "sub/b.log", "sub/build", "sub/top")
	}
	_, err := archive.Folder(onDisk(t, files(".ccpkgignore", "a\ncaf\xe9")))
	wantError(t, err, ".ccpkgignore: line 2")
}

func TestLinksInsideThePackageOrItsWorkTreeBecomeCopies(t *testing.T) {
	repo := onDisk(t, files(".git/HEAD", "", "shared/lib.sh", "lib", "pkg/a/file", "text",
		"pkg/manifest.json", plainManifest, "pkg/.ccpkgignore", "ignored\ncopy/skip", "shared/skip", ""))
	dir := filepath.Join(repo, "pkg")
	link(t, dir, "alias", "a/file", "chain", "alias", "copy", "../shared", "ignored", "/nowhere")
	link(t, repo, "via", "pkg")
	got := contents(t, open(t, pack(t, folder(t, filepath.Join(repo, "via")))))
	if len(got) != 6 || got["alias"] != "text" || got["chain"] != "text" || got["copy/lib.sh"] != "+x lib" {
		t.Errorf("got %q", got)
	}
}

func TestLinksThatCannotBeCopiedAreAllReported(t *testing.T) {
	dir := onDisk(t, empties(".env .git/config a/x b/x"))
	link(t, dir, "outside", save(t, nil), "broken", "missing", "self", "self", "a/up", "..", "env", ".env", "git",
		".git/config")
	_, err := archive.Folder(dir)
	wantCodes(t, err, slices.Repeat([]string{"file-link"}, 6)...)

	dir = onDisk(t, empties("a/x b/x"))
	link(t, dir, "a/to-b", "../b", "b/to-a", "../a")
	_, err = archive.Folder(dir)
	wantError(t, err, "a/to-b/to-a: symbolic links form a cycle")
}

func TestLinksThatMultiplyHitTheLimit(t *testing.T) {
	dir := onDisk(t, files())
	for level := range 30 {
		check(t, os.Mkdir(filepath.Join(dir, fmt.Sprint(level)), 0o755))
		if level > 0 {
			next := fmt.Sprint("../", level)
			link(t, filepath.Join(dir, fmt.Sprint(level-1)), "a", next, "b", next)
		}
	}
	_, err := archive.Folder(dir)
	wantError(t, err, "limit of 100,000 entries")
}

func TestFolderRefusesPipesAndNamesThatWindowsCannotHold(t *testing.T) {
	needUnix(t)
	dir := onDisk(t, empties("a:b nul.txt"))
	run(t, dir, "mkfifo", "pipe")
	_, err := archive.Folder(dir)
	wantCodes(t, err, "path-windows", "path-windows", "file-special")
	_, err = archive.Open(filepath.Join(dir, "pipe"))
	wantError(t, err, "not a regular file")
}
