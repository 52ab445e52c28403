package hosts

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/rogpeppe/go-internal/txtar"

	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

type files = map[string]string

// siteWith returns a user's machine that has the given files, by slash-separated path.
func siteWith(disk files) wiring.Site {
	fsys := fstest.MapFS{}
	for name, content := range disk {
		fsys[name[1:]] = &fstest.MapFile{Data: []byte(content)}
	}
	return wiring.Site{
		Home: filepath.FromSlash("/home"), OS: "linux",
		Getenv: func(string) string { return "" },
		ReadFile: func(path string) ([]byte, error) {
			return fs.ReadFile(fsys, strings.TrimPrefix(filepath.ToSlash(path), "/"))
		},
		ReadDir: func(path string) ([]os.DirEntry, error) { return fs.ReadDir(fsys, filepath.ToSlash(path)[1:]) },
		Present: func(string) bool { return false },
	}
}

func inProject(in wiring.Input) wiring.Input {
	in.Project = filepath.FromSlash("/project")
	return in
}

// demo returns testdata/demo.txtar at user scope, with some files replaced.
// "targets" stands for that member of the manifest.
func demo(t testing.TB, replaced files) wiring.Input {
	t.Helper()
	archive, err := txtar.ParseFile("testdata/demo.txtar")
	if err != nil {
		t.Fatal(err)
	}
	fsys := fstest.MapFS{}
	for _, file := range archive.Files {
		content, ok := replaced[file.Name]
		if !ok {
			content = strings.Replace(string(file.Data), `"targets": {`, `"targets": {`+replaced["targets"], 1)
		}
		fsys[file.Name] = &fstest.MapFile{Data: []byte(content)}
	}
	pkg, findings := manifest.Load(fsys)
	if err := findings.Err(); err != nil {
		t.Fatal(err)
	}
	return wiring.Input{
		Site: siteWith(nil), Package: pkg, Root: filepath.FromSlash("/root"),
		Values: map[string]string{"V": "v", "DIR": ""}, Servers: []wiring.Server{{Key: "srv"}},
	}
}

func document(name, header, body string) string {
	return "---\nname: " + name + "\ndescription: A test.\n" + header + "---\n" + body
}

func host(t testing.TB, id string) Host {
	t.Helper()
	h, err := Lookup(id)
	if err != nil {
		t.Fatal(err)
	}
	return h
}

type rendered struct {
	wiring.Output
	Report Report
}

func render(t testing.TB, id string, in wiring.Input) rendered {
	t.Helper()
	out, report, err := host(t, id).Render(in)
	if err != nil {
		t.Fatal(err)
	}
	return rendered{out, report}
}

// flatten returns the text of each file by its slash-separated path. An edit is a line "PATH=VALUE" of its file.
func flatten(out rendered) files {
	flat := files{}
	for _, tree := range append(out.Trees, wiring.Tree{Files: out.Files}) {
		for _, file := range tree.Files {
			flat[filepath.ToSlash(filepath.Join(tree.Dir, file.Path))] = string(file.Data) + filepath.ToSlash(file.LinkTo)
		}
	}
	for _, e := range out.Edits {
		flat[filepath.ToSlash(e.File)] += strings.Join(e.Entry.Path, ".") + "=" + e.Entry.Value + "\n"
	}
	return flat
}

// fileIn returns the one file whose path ends in suffix.
func fileIn(t testing.TB, out rendered, suffix string) string {
	t.Helper()
	flat := flatten(out)
	for _, path := range sortedKeys(flat) {
		if strings.HasSuffix(path, suffix) {
			return flat[path]
		}
	}
	t.Fatalf("no file ends in %s: %q", suffix, sortedKeys(flat))
	return ""
}

// check wants each part in text, and no part that is marked with "NOT ". Runs of white space count as one space.
func check(t testing.TB, text string, parts ...string) {
	t.Helper()
	text = strings.Join(strings.Fields(text), " ")
	for _, part := range parts {
		if literal, absent := strings.CutPrefix(part, "NOT "); strings.Contains(text, literal) == absent {
			t.Errorf("want %q in %q", part, text[max(0, len(text)-1500):])
		}
	}
}

func remarks(list []Remark) string {
	var lines []string
	for _, remark := range list {
		lines = append(lines, remark.Component+": "+remark.Reason)
	}
	return strings.Join(lines, "\n")
}
