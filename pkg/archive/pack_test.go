package archive_test

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/fstest"
	"time"

	"github.com/klauspost/compress/zip"
	"pgregory.net/rapid"

	"github.com/ccpkg/ccpkg/pkg/archive"
)

// mixed has several jobs of small files, and files on both sides of the size at which they are split.
func mixed() fstest.MapFS {
	fsys := sample()
	for i := range 150 {
		fsys[fmt.Sprintf("text/%d", i)] = &fstest.MapFile{Data: []byte(prose(i*50, uint64(i)))}
	}
	for _, size := range []int{1 << 20, 1<<20 + 1, 5 << 20} {
		fsys[fmt.Sprintf("large/%d", size)] = &fstest.MapFile{Data: []byte(prose(size, 1))}
	}
	return fsys
}

func withoutManifest(t fataler, fsys fs.FS) map[string]string {
	all := contents(t, fsys)
	delete(all, "manifest.json")
	return all
}

// A new value here changes the digest of every package that is packed again. It belongs in the release notes.
func TestPackedBytesAreGoldenWithAnyNumberOfWorkers(t *testing.T) {
	const golden = "sha256:4f0508cb40251b30a24cb3311bd9a2abeb81cb55f57ce3902ff038c96a96a4a4"
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	fsys := mixed()
	for _, procs := range []int{1, 2, 7} {
		runtime.GOMAXPROCS(procs)
		if got := sha(read(t, pack(t, fsys))); got != golden {
			t.Errorf("with GOMAXPROCS=%d the digest is %s, want %s", procs, got, golden)
		}
	}
}

func TestPackIgnoresTimeZoneTimesAndUmask(t *testing.T) {
	want := read(t, pack(t, sample()))
	defer func(zone *time.Location) { time.Local = zone }(time.Local)
	for i, umask := range []fs.FileMode{0o002, 0o077} {
		time.Local = time.FixedZone("", (13*i-5)*3600)
		dir := onDisk(t, sample())
		for name, f := range sample() {
			file, when := filepath.Join(dir, name), time.Now().AddDate(-i, 0, 0)
			check(t, errors.Join(os.Chmod(file, (f.Mode|0o666)&^umask), os.Chtimes(file, when, when)))
		}
		if !bytes.Equal(read(t, pack(t, folder(t, dir))), want) {
			t.Errorf("umask %o gives other bytes", umask)
		}
	}
}

func TestOtherReadersAcceptTheLayout(t *testing.T) {
	fsys := mixed()
	file := pack(t, fsys)
	r, err := zip.OpenReader(file)
	check(t, err)
	defer r.Close()
	if !maps.Equal(withoutManifest(t, r), withoutManifest(t, fsys)) {
		t.Error("the content differs")
	}
	rest, last := r.File[:len(r.File)-1], r.File[len(r.File)-1]
	if last.Name != "manifest.json" || last.Method != zip.Store || last.Flags&8 != 0 {
		t.Errorf("the last entry is %+v", last.FileHeader)
	}
	if !slices.IsSortedFunc(rest, func(a, b *zip.File) int { return strings.Compare(a.Name, b.Name) }) {
		t.Error("the entries are not sorted")
	}
	for _, f := range r.File {
		if f.Mode() != 0o644 && f.Mode() != 0o755 || f.Modified.Year() != 1980 || len(f.Extra) > 0 {
			t.Errorf("entry %+v", f.FileHeader)
		}
	}
	t.Run("unzip", func(t *testing.T) { run(t, ".", "unzip", "-tq", file) })
	t.Run("7z", func(t *testing.T) { run(t, ".", "7z", "t", "-tzip", file) })
}

// recorder is an Inspect and a Progress that remember what they were given.
type recorder struct {
	mu          sync.Mutex
	closed      map[string]string
	open        int
	done, total int64
	fell        bool
}

type recording struct {
	bytes.Buffer
	close func(content string)
}

func (r *recording) Close() error {
	r.close(r.String())
	return nil
}

func (r *recorder) options() archive.Options {
	r.closed = map[string]string{}
	return archive.Options{
		Progress: func(done, total int64) { r.done, r.total, r.fell = done, total, r.fell || done < r.done },
		Inspect: func(name string) io.WriteCloser {
			r.mu.Lock()
			defer r.mu.Unlock()
			r.open++
			return &recording{close: func(content string) {
				r.mu.Lock()
				defer r.mu.Unlock()
				r.open--
				r.closed[name] += content
			}}
		},
	}
}

func TestInspectProgressAndSummaryCoverEveryFile(t *testing.T) {
	fsys, file := mixed(), filepath.Join(t.TempDir(), "demo.ccpkg")
	var packing, verifying recorder
	packed, err := archive.Pack(t.Context(), fsys, file, packing.options())
	check(t, err)
	verified, err := open(t, file).Verify(t.Context(), verifying.options())
	check(t, err)
	digest, err := archive.Digest(file)
	check(t, err)
	if data := read(t, file); packed != verified || packed.Digest != sha(data) || digest != sha(data) ||
		packed.Size != int64(len(data)) || packed.Files != len(fsys) {
		t.Errorf("Pack: %+v, Verify: %+v, Digest: %s", packed, verified, digest)
	}
	for _, r := range []*recorder{&packing, &verifying} {
		if r.open != 0 || len(r.closed) != len(fsys) || r.fell || r.done != packed.Unpacked || r.total != r.done {
			t.Errorf("%d open, %d closed, progress %d of %d, fell: %t", r.open, len(r.closed), r.done, r.total, r.fell)
		}
		for name, f := range fsys {
			if name != "manifest.json" && r.closed[name] != string(f.Data) {
				t.Errorf("%s was inspected with other content", name)
			}
		}
	}
}

// resized is a file system in which one file changes size between being listed and being read.
type resized struct {
	fstest.MapFS
	name string
	size int
}

func (r resized) Open(name string) (fs.File, error) {
	if name == r.name {
		return files(name, strings.Repeat("x", r.size)).Open(name)
	}
	return r.MapFS.Open(name)
}

func TestFailedPackLeavesTheOldFileAndClosesInspectors(t *testing.T) {
	fsys := mixed()
	for _, c := range []struct {
		want   string
		fsys   fs.FS
		change func(*archive.Options, context.CancelFunc)
	}{
		{"not accepted", fsys, func(o *archive.Options, _ context.CancelFunc) {
			o.Accept = func() error { return errors.New("not accepted") }
		}},
		{"canceled", fsys, func(o *archive.Options, cancel context.CancelFunc) {
			o.Progress = func(_, _ int64) { cancel() }
		}},
		{"text/7: the file changed", resized{fsys, "text/7", 351}, nil},
		{"large/5242880: the file changed", resized{fsys, "large/5242880", 2 << 20}, nil},
	} {
		var r recorder
		file, opts := save(t, []byte("old")), r.options()
		ctx, cancel := context.WithCancel(t.Context())
		if c.change != nil {
			c.change(&opts, cancel)
		}
		_, err := archive.Pack(ctx, c.fsys, file, opts)
		cancel()
		wantError(t, err, c.want)
		if left := listing(t, filepath.Dir(file)); len(left) != 1 || string(read(t, file)) != "old" || r.open != 0 {
			t.Errorf("%s: left %v and %d open inspectors", c.want, left, r.open)
		}
	}
}

func TestOutputInsideTheFolderIsNotPacked(t *testing.T) {
	dir, want := onDisk(t, sample()), read(t, pack(t, sample()))
	for range 2 {
		_, err := archive.Pack(t.Context(), folder(t, dir), filepath.Join(dir, "out.zip"), archive.Options{})
		check(t, err)
		if !bytes.Equal(read(t, filepath.Join(dir, "out.zip")), want) {
			t.Error("the archive differs from that of the folder without it")
		}
	}
	_, err := archive.Pack(t.Context(), folder(t, dir), filepath.Join(dir, "run.sh"), archive.Options{})
	wantError(t, err, "would replace a file of the package")
}

func TestPackRefusesWhatOpenWould(t *testing.T) {
	fsys := files("A", "", "a", "", "aux.md", "")
	fsys["link"] = &fstest.MapFile{Mode: fs.ModeSymlink, Data: []byte("a")}
	delete(fsys, "manifest.json")
	wantCodes(t, packError(t, fsys), "path-collision", "path-windows", "file-link", "archive-no-manifest")
}

func TestPackThenUnpackIsTheIdentity(t *testing.T) {
	if flag.Lookup("rapid.seed").Value.String() == "0" {
		check(t, flag.Set("rapid.seed", "1"))
	}
	path := rapid.StringMatching(`(d[a-b語 ]?x/){0,3}f[a-c0-2ж #%&'.-]{0,5}\.(md|sh)`)
	content := rapid.OneOf(rapid.String(), rapid.Map(rapid.SliceOf(rapid.Byte()), func(b []byte) string {
		return string(b)
	}),
		rapid.Map(rapid.IntRange(0, 100_000), func(size int) string { return prose(size, 0) }))
	rapid.Check(t, func(rt *rapid.T) {
		fsys := files()
		for name, data := range rapid.MapOfN(path, content, 0, 6).Draw(rt, "files") {
			if strings.HasSuffix(name, ".sh") {
				data = "#!" + data // which is what makes it executable on Windows
			} else if strings.HasPrefix(data, "#!") {
				continue
			}
			maps.Copy(fsys, files(name, data))
		}
		first, dir := pack(t, fsys), filepath.Join(t.TempDir(), "out")
		_, err := open(t, first).Unpack(t.Context(), dir, archive.Options{})
		check(rt, err)
		unpacked := folder(t, dir)
		if !maps.Equal(withoutManifest(rt, unpacked), withoutManifest(rt, fsys)) {
			rt.Fatal("the files differ")
		}
		if !bytes.Equal(read(rt, pack(t, unpacked)), read(rt, first)) {
			rt.Fatal("packing them again gives other bytes")
		}
	})
}
