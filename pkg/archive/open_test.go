package archive_test

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/ccpkg/ccpkg/pkg/archive"
)

func TestArchiveIsAFileSystem(t *testing.T) {
	a := open(t, pack(t, sample()))
	check(t, fstest.TestFS(a, slices.Collect(maps.Keys(sample()))...))
	if _, err := a.Stat("RUN.sh"); !os.IsNotExist(err) {
		t.Errorf("a name in another case gives %v", err)
	}
}

func TestBadNamesAreRefused(t *testing.T) {
	for code, names := range map[string][]string{
		"path-traversal": {"../x", "a/../../x", "a/..", `..\x`, `a\..\..\x`, "__MACOSX/../../x", "../", "./../x"},
		"path-absolute":  {"/etc/x", `\x`, "C:/x", `C:\x`, `\\server\share`, "/", ".//x"},
		"path-invalid":   {"", "a//b", "a/./b", "a\x00b", "a\nb", "\x1b[2J", "a\u202egpj.sh", "caf\xe9", `a\b`},
		"path-windows": {
			"C:x", "a:stream", "a?", "a*", `a"`, "a<", "a|", "NUL", "con.txt", "d/Com1.tar.gz", "lpt²", "aux /x", "a.", "a /b",
			".. /x",
		},
		"archive-limit": {
			strings.Repeat("a", 256), strings.Repeat("a/", 65) + "a", strings.Repeat(strings.Repeat("a", 204)+"/", 5) + "a",
		},
	} {
		for _, name := range names {
			_, err := archive.Open(foreign(t, stored(name, "").mode(0o644)))
			t.Run(code, func(t *testing.T) { wantCodes(t, err, code) })
			if err != nil && strings.ContainsAny(err.Error(), "\x00\n\x1b\u202e") {
				t.Errorf("the error holds a control character: %q", err)
			}
		}
	}
}

func TestUnusualButPortableNamesAreAccepted(t *testing.T) {
	for _, name := range []string{
		"a..b", "..a", "console.md", "com10", "com", "x.nul", " a", "[id] (1) & $x.md", "日本語/👩‍💻",
		strings.Repeat("a/", 64) + "a",
	} {
		check(t, verify(t, foreign(t, stored(name, ""))))
	}
}

func TestEveryProblemIsReportedInOneRun(t *testing.T) {
	_, err := archive.Open(foreign(t,
		stored("same", "1"), stored("./same", "2"),
		stored("Case", ""), stored("case", ""),
		stored("Dir/a", ""), stored("dir/b", ""),
		stored("caf\u00e9", ""), stored("cafe\u0301", ""),
		stored("file", ""), stored("file/below", ""),
		stored("folder/below", ""), stored("folder", ""),
		stored("link", "/etc/passwd").mode(fs.ModeSymlink|0o777),
		stored("device", "").mode(fs.ModeDevice), stored("pipe", "").mode(fs.ModeNamedPipe),
		stored("secret", "x").with(func(h *zip.FileHeader) { h.Flags = 1 }),
		stored("bzip2", "x").with(func(h *zip.FileHeader) { h.Method = 12 }),
	))
	wantCodes(t, err, "path-duplicate", "path-collision", "path-collision", "path-collision", "path-collision",
		"path-collision",
		"file-link", "file-special", "file-special", "archive-encrypted", "archive-method")
}

func TestManifestMustBeAtTheRoot(t *testing.T) {
	for want, names := range map[string][]string{
		"archive-no-manifest":                {"a/manifest.json", "b/x"},
		"path-traversal archive-no-manifest": {"../manifest.json"},
	} {
		var items []item
		for _, name := range names {
			items = append(items, stored(name, "{}"))
		}
		wantCodes(t, verify(t, save(t, rawZip(t, items...))), strings.Fields(want)...)
	}
	wantCodes(t, verify(t, save(t, rawZip(t))), "archive-no-manifest")
}

func TestHeadersMustAgreeAndTile(t *testing.T) {
	good := read(t, foreign(t, stored("a", "first"), stored("b", "other")))
	central := bytes.Index(good, []byte("PK\x01\x02"))
	const second = 46 + len("a")
	for want, changes := range map[string]map[int]byte{
		"disagrees":     {30: 'x'},
		"overlaps":      {central + second + 42: 0, central + second + 46: 'a'},
		"does not list": {18: 1, 22: 1, central + 20: 1, central + 24: 1},
		"declares 2":    {len(good) - 14: 2, len(good) - 12: 2},
	} {
		bad := slices.Clone(good)
		for at, b := range changes {
			bad[at] = b
		}
		_, err := archive.Open(save(t, bad))
		wantError(t, err, want)
	}
}

func TestBadNamesAndBadHeadersShareOneBoundedReport(t *testing.T) {
	withBadHeaders := func(count int) error {
		data := read(t, foreign(t, slices.Repeat([]item{stored("../x", "")}, count)...))
		_, err := archive.Open(save(t, bytes.Replace(data, []byte("../x"), []byte("../y"), count)))
		return err
	}
	wantCodes(t, withBadHeaders(1), "path-traversal", "archive-corrupt")
	wantError(t, withBadHeaders(600), "and 200 more problems")
	wantError(t, withBadHeaders(1100), "and 1200 more problems")
}

func TestEveryDamagedEntryIsNamed(t *testing.T) {
	wrongCRC := func(h *zip.FileHeader) { h.CRC32++ }
	a := open(t, foreign(t, stored("crc", "text").with(wrongCRC), stored("__MACOSX/._crc", "text").with(wrongCRC),
		stored("short", "text").with(func(h *zip.FileHeader) { h.UncompressedSize64++ }),
		stored("garbled", "\xff\xff").with(func(h *zip.FileHeader) { h.Method = zip.Deflate })))
	_, err := a.Verify(t.Context(), archive.Options{})
	wantCodes(t, err, "archive-corrupt", "archive-corrupt", "archive-corrupt", "archive-corrupt")

	f, err := a.Open("crc")
	check(t, err)
	defer f.Close()
	_, err = io.ReadFull(f, make([]byte, len("text"))) // a reader that never asks for the end is told too
	wantError(t, err, "crc: the archive is corrupt: the entry fails its CRC")
}

func TestZipsOfOtherSystemsGiveTheCleanPackage(t *testing.T) {
	const script, note = "#!/bin/sh\n", "Note.\n"
	want := contents(t, files("bin/run.sh", script, "é.md", note))
	unicodePath := binary.LittleEndian.AppendUint32([]byte("up\x0a\x00\x01"), crc32.ChecksumIEEE([]byte("\xa5.md")))
	unicodePath = append(unicodePath, "é.md"...)
	doc, run := stored("manifest.json", plainManifest), stored("bin/run.sh", script)
	for name, items := range map[string][]item{
		"zip -r of a repository": {
			doc, run, stored("é.md", note), stored(".git/hooks/pre-commit", script), stored("bin/.GIT", "gitdir: /"),
			stored("GIT~1/config", "x"),
		},
		"Finder": {
			stored("demo/", "").mode(fs.ModeDir | 0o755), stored("demo/empty/", ""), stored("demo/.DS_Store", "x"),
			stored("demo/manifest.json", plainManifest).mode(0o600),
			stored("demo/bin/run.sh", script).mode(fs.ModeSetuid | 0o700),
			stored("demo/é.md", note).mode(0o666), stored("__MACOSX/", ""), stored("__MACOSX/demo/._é.md", "x"),
		},
		"Explorer":        {doc, run, stored("\x82.md", note), stored("Thumbs.db", "x")},
		"other code page": {doc, run, stored("\xa5.md", note).with(func(h *zip.FileHeader) { h.Extra = unicodePath })},
		"PowerShell 5": {
			stored(`demo\manifest.json`, plainManifest), stored(`demo\bin\`, ""), stored(`demo\bin\run.sh`, script),
			stored(`demo\é.md`, note),
		},
		"tar -a": {
			stored("./", ""), stored("./manifest.json", plainManifest), stored("./bin/run.sh", script), stored("./é.md", note),
		},
	} {
		file := save(t, rawZip(t, items...))
		check(t, verify(t, file))
		if got := contents(t, open(t, file)); !maps.Equal(got, want) {
			t.Errorf("%s: got %q, want %q", name, got, want)
		}
	}
	wantCodes(t, verify(t, foreign(t, stored(`..\x`, ""))), "path-traversal")
}

func TestZipsOfRealToolsOpen(t *testing.T) {
	needUnix(t)
	dir := onDisk(t, sample())
	for _, command := range []string{
		"zip -qr OUT demo", "zip -qr -fz OUT demo", "zip -qr -fd OUT demo", "zip -qr0 OUT demo", "7z a -tzip OUT demo",
	} {
		t.Run(command, func(t *testing.T) {
			file, args := filepath.Join(t.TempDir(), "out.zip"), strings.Fields(command)
			args[slices.Index(args, "OUT")] = file
			run(t, filepath.Dir(dir), args[0], args[1:]...)
			check(t, verify(t, file))
			if got := contents(t, open(t, file)); !maps.Equal(got, contents(t, sample())) {
				t.Errorf("got %q", got)
			}
		})
	}
}

func TestBundleMayEndInASignature(t *testing.T) {
	bundle := streamedZip(t, files("manifest.json", `{"a":1,"checksum":"its own"}`, "server/index.js", prose(200_000, 1)))
	bundle = append(bundle, "MCPB_SIG_V1 PK\x05\x06"+strings.Repeat("s", 70_000)+"MCPB_SIG_END"...)
	a, err := archive.OpenBundle(bytes.NewReader(bundle), int64(len(bundle)), "x.mcpb")
	check(t, err)
	inner, err := a.Verify(t.Context(), archive.Options{})
	check(t, err)
	outer, err := open(t, pack(t, files("x.mcpb", string(bundle), "not-a-zip.mcpb", "text"))).Verify(t.Context(),
		archive.Options{})
	check(t, err)
	if inner.Digest != sha(bundle) || inner.Files != 2 || outer.BundledFiles != 2 ||
		outer.BundledUnpacked != inner.Unpacked {
		t.Errorf("the bundle gives %+v, and its package %+v", inner, outer)
	}
}

// rewindCounter counts the reads that would start the stream of an embedded bundle again.
type rewindCounter struct {
	*bytes.Reader
	at      int64
	rewinds int
}

func (r *rewindCounter) ReadAt(p []byte, at int64) (int, error) {
	if at < r.at {
		r.rewinds++
	}
	r.at = at + int64(len(p))
	return r.Reader.ReadAt(p, at)
}

func TestOpeningABundleGoesBackOnlyTwice(t *testing.T) {
	items := []item{stored("manifest.json", "{}")}
	for i := range 5000 {
		items = append(items, stored("file-"+strconv.Itoa(i), "content"))
	}
	r := &rewindCounter{Reader: bytes.NewReader(rawZip(t, items...))}
	_, err := archive.OpenBundle(r, r.Size(), "server.mcpb")
	check(t, err)
	if r.rewinds > 2 {
		t.Errorf("went back %d times", r.rewinds)
	}
}

func TestEntriesOfAnEmbeddedBundleAreChecked(t *testing.T) {
	fsys := files("x.mcpb", string(rawZip(t, stored("../evil", ""))))
	for _, err := range []error{packError(t, fsys), verify(t, save(t, streamedZip(t, fsys)))} {
		wantCodes(t, err, "path-traversal")
		wantError(t, err, "x.mcpb: in the bundle, ../evil")
	}
}

func FuzzOpenAndVerify(f *testing.F) {
	f.Add(read(f, pack(f, sample())))
	f.Add(streamedZip(f, files("x.mcpb", string(streamedZip(f, sample())))))
	f.Add(rawZip(f, stored(`a\manifest.json`, `{"a":1,"checksum":"x"}`)))
	file := filepath.Join(f.TempDir(), "fuzz.ccpkg")
	f.Fuzz(func(t *testing.T, data []byte) {
		check(t, os.WriteFile(file, data, 0o644))
		if verify(t, file) != nil {
			return
		}
		for name := range contents(t, open(t, file)) { // what verifies can be read
			if !filepath.IsLocal(name) || strings.Contains(name, `\`) {
				t.Errorf("%q was accepted", name)
			}
		}
	})
}
