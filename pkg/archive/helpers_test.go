package archive_test

import (
	"archive/zip"
	"bytes"
	"errors"
	"hash/crc32"
	"io/fs"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/ccpkg/ccpkg/pkg/archive"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

const plainManifest = "{\n  \"name\": \"demo\"\n}\n"

// fataler is what the helpers need of a test, a benchmark or a property.
type fataler interface {
	Helper()
	Fatal(args ...any)
}

func check(t fataler, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// files makes a package from names and contents. A name that ends in .sh is executable.
func files(pairs ...string) fstest.MapFS {
	fsys := fstest.MapFS{"manifest.json": {Data: []byte(plainManifest), Mode: 0o644}}
	for pair := range slices.Chunk(pairs, 2) {
		fsys[pair[0]] = &fstest.MapFile{Data: []byte(pair[1]), Mode: 0o644}
		if strings.HasSuffix(pair[0], ".sh") {
			fsys[pair[0]].Mode = 0o755
		}
	}
	return fsys
}

func sample() fstest.MapFS {
	return files("skills/a/SKILL.md", strings.Repeat("Say hello.\n", 20), "run.sh", "#!/bin/sh\r\necho\r\n", "empty", "",
		"é.bin", "\x00\r\n\xff")
}

// prose is seeded text that compresses about as well as source code.
func prose(size int, seed uint64) string {
	words := strings.Fields(
		"the a package host skill hook func return if err nil := { } ( ) archive verify install 0 1 name\tvalue")
	random := rand.New(rand.NewPCG(seed, 0))
	var text strings.Builder
	for text.Len() < size {
		text.WriteString(words[random.IntN(len(words))])
		text.WriteByte("   \n"[random.IntN(4)])
	}
	return text.String()[:size]
}

func onDisk(t testing.TB, fsys fs.FS) string {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "demo")
	check(t, os.CopyFS(dir, fsys))
	return dir
}

func save(t testing.TB, data []byte) string {
	t.Helper()
	file := filepath.Join(t.TempDir(), "demo.ccpkg")
	check(t, os.WriteFile(file, data, 0o644))
	return file
}

func read(t fataler, file string) []byte {
	t.Helper()
	data, err := os.ReadFile(file)
	check(t, err)
	return data
}

func pack(t testing.TB, fsys fs.FS) string {
	t.Helper()
	file := filepath.Join(t.TempDir(), "demo.ccpkg")
	_, err := archive.Pack(t.Context(), fsys, file, archive.Options{})
	check(t, err)
	return file
}

func packError(t testing.TB, fsys fs.FS) error {
	_, err := archive.Pack(t.Context(), fsys, filepath.Join(t.TempDir(), "demo.ccpkg"), archive.Options{})
	return err
}

func open(t testing.TB, file string) *archive.Archive {
	t.Helper()
	a, err := archive.Open(file)
	check(t, err)
	t.Cleanup(func() { a.Close() })
	return a
}

func verify(t testing.TB, file string) error {
	a, err := archive.Open(file)
	if err != nil {
		return err
	}
	defer a.Close()
	_, err = a.Verify(t.Context(), archive.Options{})
	return err
}

// contents maps each file to its content, with "+x " before that of an executable one.
func contents(t fataler, fsys fs.FS) map[string]string {
	t.Helper()
	all := map[string]string{}
	check(t, fs.WalkDir(fsys, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		info, err := entry.Info()
		check(t, err)
		data, err := fs.ReadFile(fsys, name)
		if all[name] = string(data); info.Mode()&0o100 != 0 {
			all[name] = "+x " + all[name]
		}
		return err
	}))
	return all
}

func listing(t *testing.T, dir string) (names []string) {
	t.Helper()
	check(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, _ fs.DirEntry, err error) error {
		names = append(names, name)
		return err
	}))
	return names[1:]
}

func wantCodes(t *testing.T, err error, want ...string) {
	t.Helper()
	var findings manifest.Findings
	if !errors.As(err, &findings) {
		t.Fatalf("got %v, want findings %v", err, want)
	}
	var got []string
	for _, f := range findings {
		if got = append(got, f.Code); f.File == "" || f.Fix == "" || f.Severity != manifest.SeverityError {
			t.Errorf("incomplete finding %+v", f)
		}
	}
	if !slices.Equal(got, want) {
		t.Fatalf("got codes %v, want %v:\n%v", got, want, err)
	}
}

func wantError(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Fatalf("got %v, want an error with %q", err, text)
	}
}

func needUnix(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs Unix modes and links")
	}
}

func run(t *testing.T, dir, program string, args ...string) {
	t.Helper()
	if _, err := exec.LookPath(program); err != nil {
		t.Skip(program, "is not installed")
	}
	command := exec.Command(program, args...)
	command.Dir = dir
	if output, err := command.CombinedOutput(); err != nil {
		t.Fatalf("%s %v: %v\n%s", program, args, err, output)
	}
}

// item is an entry of a ZIP that another tool made. It is written as it is, right or wrong.
type item struct {
	zip.FileHeader
	data string
}

func stored(name, data string) item {
	size := uint64(len(data))
	return item{
		zip.FileHeader{Name: name, CRC32: crc32.ChecksumIEEE([]byte(data)), CompressedSize64: size, UncompressedSize64: size},
		data,
	}
}

func (i item) mode(mode fs.FileMode) item {
	i.SetMode(mode)
	return i
}

func (i item) with(change func(*zip.FileHeader)) item {
	change(&i.FileHeader)
	return i
}

func rawZip(t testing.TB, items ...item) []byte {
	t.Helper()
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for _, i := range items {
		entry, err := w.CreateRaw(&i.FileHeader)
		check(t, err)
		_, err = entry.Write([]byte(i.data))
		check(t, err)
	}
	check(t, w.Close())
	return out.Bytes()
}

// foreign saves a ZIP of items and a manifest.
func foreign(t testing.TB, items ...item) string {
	t.Helper()
	return save(t, rawZip(t, append(items, stored("manifest.json", plainManifest))...))
}

// streamedZip compresses every file and follows it with a data descriptor.
func streamedZip(t testing.TB, fsys fs.FS) []byte {
	t.Helper()
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	check(t, errors.Join(w.AddFS(fsys), w.Close()))
	return out.Bytes()
}
