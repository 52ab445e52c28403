package archive

import (
	"bufio"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"slices"
	"sync"

	"github.com/klauspost/compress/flate"

	"github.com/ccpkg/ccpkg/pkg/internal/inflate"
)

const (
	// maxWhole is the size up to which an entry is inflated in one go, if the caller's buffer holds it.
	maxWhole = 4 << 20
	// maxPackedPiece leaves room for the block headers of a piece that does not shrink.
	maxPackedPiece = pieceSize + pieceSize/64
)

// inflater reads one entry after another, and holds each to its declared size and CRC.
type inflater struct {
	whole    inflate.Decoder
	packed   []byte
	buffered *bufio.Reader
	deflate  io.Reader

	entry  *entry
	raw    *io.SectionReader
	source io.Reader // nil while the fast path holds
	rawAt  int64     // where the fast path goes on
	left   int64
	crc    uint32
}

var inflaters = sync.Pool{New: func() any { return new(inflater) }}

func newInflater(r io.ReaderAt, e *entry) *inflater {
	in := inflaters.Get().(*inflater)
	in.entry, in.rawAt, in.left, in.crc = e, 0, e.size, 0
	in.raw, in.source = io.NewSectionReader(r, e.dataAt, e.packed), nil
	return in
}

func (in *inflater) release() { inflaters.Put(in) }

// Read returns the last byte only once the whole entry has proved right.
func (in *inflater) Read(p []byte) (int, error) {
	p = p[:min(int64(len(p)), in.left)]
	if in.source == nil {
		if n, ok := in.readFast(p); ok && in.left > 0 {
			return n, nil
		} else if ok {
			return n, io.EOF
		}
		if err := in.startStream(); err != nil {
			return 0, inflateError(err)
		}
	}
	if _, err := io.ReadFull(in.source, p); err != nil {
		return 0, inflateError(err)
	}
	in.left -= int64(len(p))
	in.crc = crc32.Update(in.crc, crc32.IEEETable, p)
	if in.left > 0 {
		return len(p), nil
	}
	if err := in.checkEnd(); err != nil {
		return 0, err
	}
	return len(p), io.EOF
}

// readFast inflates all that is left if p holds it, and otherwise one of the pieces that Pack cuts a large file into.
// Whatever is wrong with an entry, the stream finds it again and names it.
func (in *inflater) readFast(p []byte) (n int, ok bool) {
	e, final := in.entry, int64(len(p)) == in.left
	if e.method != methodDeflate || !final && len(p) < pieceSize {
		return 0, false
	}
	packed := e.packed - in.rawAt
	if !final || packed > maxWhole/2 {
		p, packed = p[:min(len(p), pieceSize)], min(packed, maxPackedPiece)
		final = int64(len(p)) == in.left
	}
	in.packed = slices.Grow(in.packed[:0], int(packed))[:packed]
	if readAt(in.raw, in.packed, in.rawAt) != nil {
		return 0, false
	}
	used, ok := in.whole.DecodePiece(p, in.packed, final)
	crc := crc32.Update(in.crc, crc32.IEEETable, p)
	if !ok || final && crc != e.crc {
		return 0, false
	}
	in.rawAt, in.left, in.crc = in.rawAt+int64(used), in.left-int64(len(p)), crc
	return len(p), true
}

// startStream goes to where the fast path gave up.
func (in *inflater) startStream() error {
	if in.entry.method == methodStore || in.entry.packed == 0 {
		in.source = in.raw
		return nil
	}
	if in.deflate == nil {
		in.buffered = bufio.NewReaderSize(nil, 64<<10)
		in.deflate = flate.NewReader(in.buffered)
	}
	in.buffered.Reset(in.raw)
	in.source = in.deflate
	if err := in.deflate.(flate.Resetter).Reset(in.buffered, nil); err != nil {
		return err
	}
	_, err := io.CopyN(io.Discard, in.source, in.entry.size-in.left)
	return err
}

func (in *inflater) checkEnd() error {
	var more [1]byte
	switch _, err := io.ReadFull(in.source, more[:]); {
	case err == nil:
		return corrupt("the entry is larger than its declared size of %d bytes, which would evade the limit of %s", in.entry.size, unpackedLimit())
	case !errors.Is(err, io.EOF):
		return inflateError(err)
	case in.crc != in.entry.crc:
		return corrupt("the entry fails its CRC checksum")
	}
	return nil
}

func inflateError(err error) error {
	if _, ok := errors.AsType[flate.CorruptInputError](err); ok {
		return corrupt("the entry's compressed data is damaged")
	}
	return truncated(err)
}

// zipContent is a file in an archive.
type zipContent struct {
	archive *Archive
	entry   *entry
	sniff   sync.Once
	script  bool
}

func (c *zipContent) open() (io.ReadCloser, error) {
	return &entryReader{source: c.archive.name, in: newInflater(c.archive.zip.r, c.entry)}, nil
}

func (c *zipContent) executable() bool {
	if mode, ok := c.entry.permissions(); ok {
		return mode&0o111 != 0
	}
	c.sniff.Do(func() { c.script = hasShebang(c) })
	return c.script
}

// entryReader lends an inflater to a caller, and names the file in its errors.
type entryReader struct {
	source string
	in     *inflater
	err    error
}

func (r *entryReader) Read(p []byte) (n int, err error) {
	if r.err != nil {
		return 0, r.err
	}
	if n, err = r.in.Read(p); err != nil && !errors.Is(err, io.EOF) {
		err = (&report{source: r.source}).failAt(r.in.entry.name, err)
	}
	r.err = err
	return n, err
}

func (r *entryReader) Close() error {
	if r.in != nil {
		r.in.release()
		r.in, r.err = nil, fmt.Errorf("%s: %w", r.source, fs.ErrClosed)
	}
	return nil
}
