package archive_test

import (
	"archive/zip"
	"bytes"
	"compress/flate"
	"io"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/archive"
)

const piece = 1 << 20

// flushed compresses data with a flush after every piece. Independent pieces refer to nothing before them.
func flushed(t *testing.T, data string, independent bool) item {
	t.Helper()
	var out bytes.Buffer
	w, err := flate.NewWriter(&out, 2)
	check(t, err)
	for part := range slices.Chunk([]byte(data), piece) {
		if independent {
			w.Reset(&out)
		}
		_, err := w.Write(part)
		check(t, err)
		check(t, w.Flush())
	}
	check(t, w.Close())
	entry := stored("large", data)
	entry.Method, entry.CompressedSize64, entry.data = zip.Deflate, uint64(out.Len()), out.String()
	return entry
}

func TestLargeEntryUnpacksWholeHoweverItWasCut(t *testing.T) {
	noise := make([]byte, 3*piece)
	_, err := io.ReadFull(rand.NewChaCha8([32]byte{}), noise)
	check(t, err)
	data := prose(2*piece, 1) + string(noise) + prose(piece+7, 2)
	for name, file := range map[string]string{
		"packed":                pack(t, files("large", data)),
		"independent pieces":    foreign(t, flushed(t, data, true)),
		"pieces that look back": foreign(t, flushed(t, data, false)),
		"no pieces":             save(t, streamedZip(t, files("large", data))),
	} {
		a, out := open(t, file), filepath.Join(t.TempDir(), "out")
		_, err := a.Unpack(t.Context(), out, archive.Options{})
		check(t, err)
		if got := contents(t, os.DirFS(out)); got["large"] != data || !maps.Equal(got, contents(t, a)) {
			t.Errorf("%s: the content changed", name)
		}
	}
}

func TestDamageLateInALargeEntryIsFound(t *testing.T) {
	good := flushed(t, prose(5*piece+7, 1), true)
	cut := good
	cut.data = good.data[:len(good.data)*9/10]
	cut.CompressedSize64 = uint64(len(cut.data))
	for want, entry := range map[string]item{
		"fails its CRC":            good.with(func(h *zip.FileHeader) { h.CRC32++ }),
		"larger than its declared": good.with(func(h *zip.FileHeader) { h.UncompressedSize64 = 5 * piece }),
		"truncated":                cut,
	} {
		wantError(t, verify(t, foreign(t, entry)), want)
	}
}
