package archive_test

import (
	"archive/zip"
	"bytes"
	"compress/flate"
	"encoding/binary"
	"fmt"
	"strings"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/archive"
)

func declaring(name string, size uint64) item {
	return stored(name, "").with(func(h *zip.FileHeader) { h.UncompressedSize64 = size })
}

func TestDeclaredSizeOverTheLimitIsRefused(t *testing.T) {
	for _, items := range [][]item{
		{declaring("a", 2<<30)},
		{declaring("a", 1<<30), declaring("__MACOSX/b", 1<<30)},
		{declaring("a", 1<<62), declaring("b", 1<<62), declaring("c", 1<<62)},
		{declaring("a", 1<<63)},
	} {
		_, err := archive.Open(foreign(t, items...))
		wantCodes(t, err, "archive-limit")
		wantError(t, err, "limit of 2 GiB unpacked")
	}
}

func TestEntryLargerThanItDeclaresStopsAtThatSize(t *testing.T) {
	var packed bytes.Buffer
	w, err := flate.NewWriter(&packed, flate.BestSpeed)
	check(t, err)
	_, err = w.Write(make([]byte, 8<<20))
	check(t, err)
	check(t, w.Close())
	bomb := stored("bomb", packed.String()).with(func(h *zip.FileHeader) {
		h.Method, h.UncompressedSize64 = zip.Deflate, 100
	})
	var r recorder
	_, err = open(t, foreign(t, bomb)).Verify(t.Context(), r.options())
	wantError(t, err, "limit of 2 GiB unpacked")
	if got := len(r.closed["bomb"]); got > 100 {
		t.Errorf("%d bytes were handed on", got)
	}
}

func TestTooManyEntriesAreRefusedWhateverTheDeclaredCount(t *testing.T) {
	record := "PK\x01\x02" + strings.Repeat("\x00", 42)
	directory := strings.Repeat(record, 100_001)
	end := binary.LittleEndian.AppendUint32([]byte("PK\x05\x06\x00\x00\x00\x00\x01\x00\x01\x00"), uint32(len(directory)))
	wantError(t, verify(t, save(t, []byte(directory+string(end)+"\x00\x00\x00\x00\x00\x00"))), "limit of 100,000 entries")
}

func TestImpliedFoldersAreLimitedToo(t *testing.T) {
	items := make([]item, 1600)
	for i := range items {
		items[i] = stored(fmt.Sprint(i, strings.Repeat("/a", 64)), "")
	}
	wantError(t, verify(t, foreign(t, items...)), "limit of 100,000 entries")
}

func TestManifestOverItsLimitIsRefused(t *testing.T) {
	wantError(t, verify(t, save(t, rawZip(t, declaring("manifest.json", 4<<20+1)))), "limit of 4 MiB")
	fitsOnlyWithoutChecksum := `{"a":"` + strings.Repeat("x", 4<<20-20) + `"}`
	wantError(t, packError(t, files("manifest.json", fitsOnlyWithoutChecksum)), "limit of 4 MiB")
}

func TestNestedBundlesCountAgainstTheLimits(t *testing.T) {
	bundle := string(rawZip(t, declaring("big", 1<<30)))
	check(t, verify(t, pack(t, files("a.mcpb", bundle))))
	both := files("a.mcpb", bundle, "b.MCPB", bundle)
	wantError(t, packError(t, both), "limit of 2 GiB unpacked")
	wantError(t, verify(t, save(t, streamedZip(t, both))), "limit of 2 GiB unpacked")
}

func TestReportOfAHostileArchiveIsBounded(t *testing.T) {
	items := make([]item, 1500)
	for i := range items {
		items[i] = stored("../x", "")
	}
	wantError(t, verify(t, foreign(t, items...)), "and 500 more problems")
	for i := range items {
		items[i] = stored(strings.Repeat("x", 2000), "")
	}
	wantCodes(t, verify(t, foreign(t, items...)), "archive-limit")
}

func TestLargeArchiveWarns(t *testing.T) {
	if got := (archive.Summary{Size: 50_000_000}).Warnings("a.ccpkg"); len(got) != 0 {
		t.Errorf("at the limit: %v", got)
	}
	if got := (archive.Summary{Size: 50_000_001}).Warnings("a.ccpkg"); len(got) != 1 || got[0].Code != "archive-large" ||
		got.Err() != nil {
		t.Errorf("above the limit: %v", got)
	}
}
