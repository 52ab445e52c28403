package archive_test

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/archive"
)

// plainTar writes items with the kinds and modes that they have in a ZIP, after any other headers.
func plainTar(t *testing.T, items []item, first ...*tar.Header) []byte {
	t.Helper()
	var out bytes.Buffer
	w := tar.NewWriter(&out)
	for _, header := range first {
		check(t, w.WriteHeader(header))
	}
	for _, i := range items {
		header, err := tar.FileInfoHeader(i.FileInfo(), "target")
		check(t, err)
		header.Name = i.Name
		check(t, w.WriteHeader(header))
		_, err = w.Write([]byte(i.data))
		check(t, err)
	}
	check(t, w.Close())
	return out.Bytes()
}

func gzipped(t *testing.T, data []byte) []byte {
	t.Helper()
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, err := w.Write(data)
	check(t, errors.Join(err, w.Close()))
	return out.Bytes()
}

func inEachFormat(t *testing.T, items ...item) map[string][]byte {
	plain := plainTar(t, items,
		&tar.Header{Typeflag: tar.TypeXGlobalHeader, PAXRecords: map[string]string{"comment": "c"}})
	return map[string][]byte{"dl.zip": rawZip(t, items...), "dl.tar": plain, "dl.tar.gz": gzipped(t, plain)}
}

// extract also checks that only the result, or after a failure nothing, is left.
func extract(t *testing.T, data []byte, name string) (string, error) {
	t.Helper()
	parent := t.TempDir()
	dir, err := archive.Extract(t.Context(), save(t, data), name, parent)
	if left, _ := os.ReadDir(parent); len(left) != map[bool]int{true: 1}[err == nil] {
		t.Errorf("%s left %v after %v", name, left, err)
	}
	return dir, err
}

func TestExtractGivesTheSameFolderFromEachFormat(t *testing.T) {
	needUnix(t)
	for prefix, folder := range map[string]string{
		"": "dl", "./": "dl", "tools-main/": "tools", "./tools-v1.2.0-rc.1/": "tools", "pdf-2/": "pdf-2",
	} {
		for name, data := range inEachFormat(t,
			stored(prefix+"skills/a/SKILL.md", "text").mode(0o600), stored(prefix+"skills/a/run.sh", "#!").mode(0o4777),
			stored("__MACOSX/._a", "litter"), stored(prefix+".git/config", "litter"),
		) {
			dir, err := extract(t, data, "https://example.com/"+name+"?v=1.2")
			check(t, err)
			want := map[string]string{"skills/a/SKILL.md": "text", "skills/a/run.sh": "+x #!"}
			if got := contents(t, os.DirFS(dir)); filepath.Base(dir) != folder || !maps.Equal(got, want) {
				t.Errorf("%s with %q gave %s: %v", name, prefix, dir, got)
			}
		}
	}
}

func TestExtractHoldsEachFormatToThePackageRules(t *testing.T) {
	for code, bad := range map[string]item{
		"path-traversal": stored("../x", ""), "path-absolute": stored("/x", ""), "path-windows": stored("aux.md", ""),
		"path-duplicate": stored("a", ""), "path-collision": stored("A", ""), "path-invalid": stored("b/./c", ""),
		"file-link": stored("l", "").mode(fs.ModeSymlink), "file-special": stored("p", "").mode(fs.ModeNamedPipe),
	} {
		for name, data := range inEachFormat(t, stored("a", "text"), bad) {
			_, err := extract(t, data, name)
			wantCodes(t, err, code)
			wantError(t, err, name+": ")
		}
	}
	_, err := extract(t, plainTar(t, nil, &tar.Header{Typeflag: tar.TypeLink, Name: "l", Linkname: "a"}), "hard.tar")
	wantError(t, err, "unpack it yourself")
}

func TestExtractRefusesATarOverTheLimitsBeforeItsContent(t *testing.T) {
	var out bytes.Buffer
	check(t, tar.NewWriter(&out).WriteHeader(&tar.Header{Name: "large", Size: 3 << 30}))
	_, err := extract(t, gzipped(t, out.Bytes()), "large.tgz")
	wantError(t, err, "2 GiB")

	folder := plainTar(t, nil, &tar.Header{Typeflag: tar.TypeDir, Name: "a/"})[:512]
	_, err = extract(t, bytes.Repeat(gzipped(t, bytes.Repeat(folder, 1000)), 201), "many.tgz")
	wantError(t, err, "100,000 entries")
}

func TestExtractFindsDamage(t *testing.T) {
	formats := inEachFormat(t, stored("a", prose(4000, 1)))
	wrongCRC := bytes.Clone(formats["dl.tar.gz"])
	wrongCRC[len(wrongCRC)-6]++
	damaged := map[string][]byte{"crc.tgz": wrongCRC, "text.gz": gzipped(t, []byte(prose(4000, 1)))}
	for name, data := range formats {
		damaged[name] = data[:len(data)/2]
	}
	for name, data := range damaged {
		_, err := extract(t, data, name)
		wantCodes(t, err, "archive-corrupt")
	}
	_, err := extract(t, gzipped(t, plainTar(t, nil)), "empty.tgz")
	wantError(t, err, "holds no file")
	_, err = extract(t, []byte("\n<!DOCTYPE html>"), "https://example.com/a/SKILL.md")
	wantError(t, err, "web page")
}

func TestOnlyWhatIsNoPackageIsForeign(t *testing.T) {
	ours, theirs := read(t, pack(t, sample())), rawZip(t, stored("manifest.json", `{"manifest_version": 3}`))
	for _, c := range []struct {
		name    string
		data    []byte
		foreign bool
	}{
		{"a.zip", ours, false}, {"a.zip", theirs, true}, {"a.ccpkg", theirs, false}, {"a.MCPB", theirs, false},
		{"https://example.com/get?id=a.ccpkg", theirs, true}, {"a/SKILL.md", nil, true}, {"a.zip", []byte("404"), false},
	} {
		if archive.IsForeign(save(t, c.data), c.name) != c.foreign {
			t.Errorf("%s with %.20q: foreign is %t", c.name, c.data, !c.foreign)
		}
	}
}

func ExampleExtract() {
	parent, _ := os.MkdirTemp("", "example")
	defer os.RemoveAll(parent)
	download := filepath.Join(parent, "download")
	_ = os.WriteFile(download, []byte("---\nname: lint\ndescription: Lints.\n---\n"), 0o644)

	if address := "https://example.com/lint/SKILL.md"; archive.IsForeign(download, address) {
		dir, err := archive.Extract(context.Background(), download, address, parent)
		fmt.Println(filepath.Base(dir), err)
	}
	// Output: lint <nil>
}
