package archive

import (
	"bufio"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"sync"

	"github.com/klauspost/compress/flate"
)

// inflater reads one entry after another, and holds each to its declared size and CRC.
type inflater struct {
	buffered *bufio.Reader
	deflate  io.Reader

	entry  *entry
	source io.Reader
	left   int64
	crc    uint32
}

var inflaters = sync.Pool{New: func() any {
	buffered := bufio.NewReaderSize(nil, 64<<10)
	return &inflater{buffered: buffered, deflate: flate.NewReader(buffered)}
}}

func newInflater(r io.ReaderAt, e *entry) *inflater {
	in := inflaters.Get().(*inflater)
	in.entry, in.source, in.left, in.crc = e, io.NewSectionReader(r, e.dataAt, e.packed), e.size, 0
	if e.method != methodStore && e.packed > 0 {
		in.buffered.Reset(in.source)
		_ = in.deflate.(flate.Resetter).Reset(in.buffered, nil) // it reads nothing, and cannot fail
		in.source = in.deflate
	}
	return in
}

func (in *inflater) release() { inflaters.Put(in) }

// Read returns the last byte only once the whole entry has proved right.
func (in *inflater) Read(p []byte) (int, error) {
	p = p[:min(int64(len(p)), in.left)]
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

func (in *inflater) checkEnd() error {
	var more [1]byte
	switch _, err := io.ReadFull(in.source, more[:]); {
	case err == nil:
		return corrupt("the entry is larger than its declared size of %d bytes, which would evade the limit of %s",
			in.entry.size, unpackedLimit())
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
