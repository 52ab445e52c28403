package archive_test

import (
	"archive/zip"
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/ccpkg/ccpkg/pkg/archive"
)

func sha(data []byte) string { return fmt.Sprintf("sha256:%x", sha256.Sum256(data)) }

// undoChecksum follows docs/packages.md, and shares no code with the package.
func undoChecksum(t *testing.T, packed []byte) (plain []byte, doc, checksum string) {
	t.Helper()
	le := binary.LittleEndian
	b := slices.Clone(packed)
	central := bytes.LastIndex(b, []byte("PK\x01\x02"))
	local := int(le.Uint32(b[central+42:]))
	start := local + 30 + len("manifest.json")
	doc = string(b[start : start+int(le.Uint32(b[local+22:]))])
	cuts := regexp.MustCompile(`,\s*"checksum": "([^"]*)"`).FindAllStringSubmatchIndex(doc, -1)
	cut := cuts[len(cuts)-1]
	checksum, doc = doc[cut[2]:cut[3]], doc[:cut[0]]+doc[cut[1]:]
	for _, at := range []int{local + 14, central + 16} {
		le.PutUint32(b[at:], crc32.ChecksumIEEE([]byte(doc)))
		le.PutUint32(b[at+4:], uint32(len(doc)))
		le.PutUint32(b[at+8:], uint32(len(doc)))
	}
	end := len(b) - 22
	offsets := []int{end + 16}
	if bytes.HasPrefix(b[end-20:], []byte("PK\x06\x07")) {
		offsets = append(offsets, end-20+8, end-76+48)
	}
	for _, at := range offsets {
		le.PutUint32(b[at:], le.Uint32(b[at:])-uint32(cut[1]-cut[0]))
	}
	return slices.Delete(b, start+cut[0], start+cut[1]), doc, checksum
}

func toUTF16(text string) string {
	var out []byte
	for _, unit := range utf16.Encode([]rune("\ufeff" + text)) {
		out = binary.LittleEndian.AppendUint16(out, unit)
	}
	return string(out)
}

func TestChecksumIsTheHashOfTheArchiveWithoutIt(t *testing.T) {
	crlf := strings.ReplaceAll(plainManifest, "\n", "\r\n")
	const nested = `{"a":{"url":"u", "checksum": "inner"},"b":"}, \"checksum\": 1" } `
	for name, c := range map[string]struct{ saved, want string }{
		"clean":           {plainManifest, plainManifest},
		"BOM and CRLF":    {"\ufeff" + crlf, plainManifest},
		"UTF-16":          {toUTF16(crlf), plainManifest},
		"checksum last":   {"{\n  \"name\": \"demo\",\n  \"checksum\": \"old\"\n}\n", plainManifest},
		"checksum first":  {"{\n  \"checksum\": null,\n  \"name\": \"demo\"\n}\n", plainManifest},
		"checksum inside": {`{"a":1 , "checksum" : {"x":[]} ,"b":2}`, `{"a":1  ,"b":2}`},
		"checksum thrice": {`{"checksum":1,"check\u0073um":2,"a":1,"checksum":3}`, `{"a":1}`},
		"nested checksum": {nested, nested},
	} {
		t.Run(name, func(t *testing.T) {
			file := pack(t, files("manifest.json", c.saved, "a.txt", "text"))
			check(t, verify(t, file))
			plain, doc, checksum := undoChecksum(t, read(t, file))
			if doc != c.want || checksum != sha(plain) {
				t.Errorf("manifest %q, want %q; checksum %s, want %s", doc, c.want, checksum, sha(plain))
			}
			check(t, verify(t, save(t, plain))) // an archive without a checksum is valid
		})
	}
}

func TestManifestThatCannotHoldAChecksumIsRefused(t *testing.T) {
	for doc, want := range map[string]string{
		"{}": "empty", `{"checksum":""}`: "empty", "[1]": "not a JSON object", "{\n\"a\":1,}": "manifest.json:2",
		"{\"a\":\"\xe9\"}": "UTF-8",
	} {
		wantError(t, packError(t, files("manifest.json", doc)), want)
	}
}

func TestChecksumOfAnotherWriterIsAccepted(t *testing.T) {
	build := func(doc string) []byte {
		streamed := stored("a", "text").with(func(h *zip.FileHeader) { h.Flags = 8 })
		return rawZip(t, streamed, stored("manifest.json", doc).with(func(h *zip.FileHeader) {
			h.Extra = []byte("xx\x01\x00x")
		}))
	}
	checksum := sha(build("\ufeff" + `{"name":"demo" }`))
	check(t, verify(t, save(t, build("\ufeff"+`{"name":"demo" ,"checksum":"`+checksum+`"}`))))
	err := verify(t, save(t, build("\ufeff"+`{"name":"evil" ,"checksum":"`+checksum+`"}`)))
	wantCodes(t, err, "checksum-mismatch")
	wantError(t, err, "repack")
}

func TestChecksumThatCannotBeCheckedAborts(t *testing.T) {
	const doc = `{"name":"demo","checksum":"sha256:00"}`
	only := func(doc string) []byte { return rawZip(t, stored("manifest.json", doc)) }
	for name, data := range map[string][]byte{
		"compressed": streamedZip(t, open(t, pack(t, sample()))),
		"not last":   rawZip(t, stored("manifest.json", doc), stored("z", "")),
		"first":      only(`{"checksum":"sha256:00","name":"demo"}`),
		"no string":  only(`{"name":"demo","checksum":1}`),
		"UTF-16":     only(toUTF16(doc)),
		"bad JSON":   only(`{"name":demo,"checksum":"sha256:00"}`),
	} {
		t.Run(name, func(t *testing.T) {
			err := verify(t, save(t, data))
			wantCodes(t, err, "checksum-uncheckable")
			wantError(t, err, "repack")
		})
	}
}

func TestChangeToAnyByteFailsVerify(t *testing.T) {
	file := pack(t, sample())
	packed := read(t, file)
	f, err := os.OpenFile(file, os.O_WRONLY, 0)
	check(t, err)
	defer f.Close()
	put := func(at int, b byte) {
		_, err := f.WriteAt([]byte{b}, int64(at))
		check(t, err)
	}
	for at, b := range packed {
		for _, other := range []byte{b ^ 1, b ^ 8, b ^ 0x20, b ^ 0x80, 0, 0xff, ' ', '/'} {
			if put(at, other); other != b && verify(t, file) == nil {
				t.Errorf("byte %d changed from %#x to %#x, and the archive still verifies", at, b, other)
			}
		}
		put(at, b)
	}
	check(t, verify(t, file))
}

func TestTruncatedOrExtendedArchiveFailsVerify(t *testing.T) {
	packed := read(t, pack(t, files("inner.zip", string(rawZip(t, stored("manifest.json", "{}"))))))
	wantError(t, verify(t, save(t, append(slices.Clone(packed), 0))), "trailing")
	wantCodes(t, verify(t, save(t, append([]byte("PK\x03\x04"), packed...))), "archive-corrupt")
	wantCodes(t, verify(t, save(t, []byte("<html>Not found</html>"))), "archive-not-zip")
	wantCodes(t, verify(t, save(t, nil)), "archive-not-zip")
	file := save(t, packed)
	for size := len(packed) - 1; size >= 4; size-- {
		check(t, os.Truncate(file, int64(size)))
		wantError(t, verify(t, file), "truncated")
	}
}

func TestMoreThan65535EntriesUseZip64(t *testing.T) {
	const count = 66_000
	items := make([]item, count)
	for i := range items {
		items[i] = stored(fmt.Sprintf("%d/%d", i%100, i), "")
	}
	file := pack(t, open(t, foreign(t, items...)))
	if plain, _, checksum := undoChecksum(t, read(t, file)); checksum != sha(plain) {
		t.Errorf("checksum %s, want %s", checksum, sha(plain))
	}
	summary, err := open(t, file).Verify(t.Context(), archive.Options{})
	check(t, err)
	r, err := zip.OpenReader(file)
	check(t, err)
	defer r.Close()
	if _, err := fs.ReadFile(r, "manifest.json"); err != nil || len(r.File) != count+1 || summary.Files != count+1 {
		t.Errorf("archive/zip sees %d files and Verify %d: %v", len(r.File), summary.Files, err)
	}
	run(t, ".", "unzip", "-tq", file)
}
