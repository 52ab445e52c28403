package archive

import (
	"bytes"
	"errors"
	"io"
)

// maxSignatureLen is how much may follow the ZIP data of a bundle.
const maxSignatureLen = 256 << 10

// directory says where a ZIP's central directory is.
type directory struct {
	at, size, count uint64
	pointers        []pointer // the end records' offsets, which move when the manifest changes length
}

// pointer is an offset field and its place in the file.
type pointer struct {
	at    int64
	width int
	value uint64
}

// findDirectory reads the end records. The directory must end exactly where they start,
// which rules out leading bytes and the end record of a ZIP stored inside this one.
func findDirectory(r io.ReaderAt, size int64, signed bool) (directory, error) {
	window := int64(end64Len + locatorLen + endLen + max16)
	if signed {
		window += maxSignatureLen
	}
	tail := make([]byte, min(max(size, 0), window))
	tailAt := size - int64(len(tail))
	if err := readAt(r, tail, tailAt); err != nil {
		return directory{}, err
	}
	for i := len(tail); ; {
		if i = bytes.LastIndex(tail[:i], []byte(sigEnd)); i < 0 {
			return directory{}, noDirectory(r)
		}
		if len(tail)-i < endLen {
			continue
		}
		dir, ok := parseEnd(tail[:i+endLen], tailAt)
		commentLen := int(le.Uint16(tail[i+endLen-2:]))
		switch trailing := len(tail) - i - endLen - commentLen; {
		case !ok || trailing < 0:
			continue
		case trailing > 0 && !signed:
			return directory{}, corrupt("%d trailing bytes follow the end of the ZIP data", trailing)
		}
		return dir, nil
	}
}

// parseEnd reads the end record that closes b, which lies at base in the file, and any ZIP64 records before it.
func parseEnd(b []byte, base int64) (dir directory, ok bool) {
	start := len(b) - endLen
	end := b[start:]
	dir = directory{
		count: uint64(le.Uint16(end[10:])), size: uint64(le.Uint32(end[12:])), at: uint64(le.Uint32(end[endOffsetAt:])),
	}
	if dir.at != max32 {
		dir.pointers = []pointer{{base + int64(start+endOffsetAt), 4, dir.at}}
	}
	ok = le.Uint32(end[4:]) == 0 && le.Uint16(end[8:]) == le.Uint16(end[10:]) // one disk

	if at := start - locatorLen - end64Len; at >= 0 && hasSignature(b[at:], sigEnd64) &&
		hasSignature(b[at+end64Len:], sigLocator) {
		start = at
		count, size, offset := le.Uint64(b[at+32:]), le.Uint64(b[at+40:]), le.Uint64(b[at+end64OffsetAt:])
		located := le.Uint64(b[at+end64Len+locatorOffsetAt:])
		ok = ok && located == uint64(base)+uint64(at) && (dir.at == max32 || dir.at == offset)
		dir = directory{at: offset, size: size, count: count, pointers: append([]pointer{
			{base + int64(at+end64OffsetAt), 8, offset},
			{base + int64(at+end64Len+locatorOffsetAt), 8, located},
		}, dir.pointers...)}
	}
	directoryEnd := uint64(base) + uint64(start)
	return dir, ok && dir.at <= directoryEnd && dir.size == directoryEnd-dir.at
}

// noDirectory tells a damaged ZIP from another kind of file.
func noDirectory(r io.ReaderAt) error {
	if startsLikeZip(r) {
		return corrupt("it is truncated, or its end record is damaged")
	}
	return &problem{
		codeNotZip, "not a ZIP archive", "check that this is the file that `ccpkg pack` made, and not an error page",
	}
}

func startsLikeZip(r io.ReaderAt) bool {
	start := make([]byte, len(sigLocal))
	return readAt(r, start, 0) == nil && hasSignature(start, sigLocal)
}

func hasSignature(b []byte, signature string) bool { return string(b[:len(signature)]) == signature }

func readAt(r io.ReaderAt, b []byte, offset int64) error {
	n, err := r.ReadAt(b, offset)
	if n == len(b) {
		return nil
	}
	return truncated(err)
}

// truncated explains an early end of the input.
func truncated(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return corrupt("its data is truncated")
	}
	return err
}
