package convert

import (
	"bytes"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"
)

var update = flag.Bool("update", false, "rewrite the expected results in testdata")

// TestImport converts the source/ of each archive in testdata. The rest of the archive is the expected result:
// the report, the names of the files written, and the content of those that differ from the source's.
func TestImport(t *testing.T) {
	cases, err := filepath.Glob("testdata/*.txtar")
	check(t, err)
	for _, file := range cases {
		t.Run(strings.TrimSuffix(filepath.Base(file), ".txtar"), func(t *testing.T) {
			file, err := filepath.Abs(file)
			check(t, err)
			want, err := os.ReadFile(file)
			check(t, err)
			want = bytes.ReplaceAll(want, []byte("\r\n"), []byte("\n"))
			got := txtar.Parse(want)
			got.Files = slices.DeleteFunc(got.Files, func(f txtar.File) bool { return !strings.HasPrefix(f.Name, "source/") })
			root := t.TempDir()
			check(t, txtar.Write(got, root))
			got.Files = append(got.Files, importResult(t, root, got.Files)...)
			if *update {
				check(t, os.WriteFile(file, txtar.Format(got), 0o644))
			} else if !bytes.Equal(txtar.Format(got), want) {
				t.Errorf("the result differs from %s; if it is right, run with -update:\n%s", file, txtar.Format(got))
			}
		})
	}
}

func importResult(t *testing.T, root string, sources []txtar.File) []txtar.File {
	t.Helper()
	t.Chdir(root)
	before := snapshot(t, "source")
	reports, err := Import(t.Context(), "source", "out")
	check(t, err)
	equal(t, "the source", snapshot(t, "source"), before)

	var report bytes.Buffer
	for _, r := range reports {
		if r.Err != nil {
			fmt.Fprintf(&report, "%s: %s\n", r.Name, filepath.ToSlash(r.Err.Error()))
			continue
		}
		fmt.Fprintf(&report, "%s: %s%s\n", r.Name, filepath.ToSlash(r.Dir), r.Source)
		for _, change := range r.Changes {
			fmt.Fprintf(&report, "  %s\n", change)
		}
		if r.Dir != "" {
			load(t, r.Dir)
		}
	}
	written := snapshot(t, "out")
	names := strings.Join(sortedKeys(written), "\n")
	result := []txtar.File{{Name: "report", Data: report.Bytes()}, {Name: "files", Data: []byte(names)}}
	for _, name := range sortedKeys(written) {
		if !slices.ContainsFunc(sources, func(f txtar.File) bool { return string(f.Data) == written[name] }) {
			result = append(result, txtar.File{Name: "out/" + name, Data: []byte(written[name])})
		}
	}
	return result
}
