package archive

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"io"

	"github.com/klauspost/compress/flate"
)

// These are part of the output: changing one changes digests. Long content gets the quicker level,
// which saves a quarter of its time for under 4% more bytes.
const (
	level       = 5
	quickLevel  = 4
	longContent = 128 << 10
)

// compressor is one worker's encoders and buffer, reused for all of its jobs.
type compressor struct {
	opts     Options
	encoders [level + 1]*flate.Writer // by level, made on first use
	content  []byte
}

func compressJobs(ctx context.Context, jobs <-chan *job, opts Options) error {
	c := &compressor{opts: opts}
	for j := range jobs {
		if c.content == nil {
			c.content = make([]byte, pieceSize)
		}
		if err := c.run(ctx, j); err != nil {
			return err
		}
		close(j.done)
	}
	return nil
}

func (c *compressor) run(ctx context.Context, j *job) error {
	if j.piece != nil {
		return c.addPiece(ctx, j)
	}
	for _, n := range j.files {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := c.addFile(j, n); err != nil {
			return err
		}
	}
	return nil
}

// addFile adds a whole entry, which is stored if compressing does not make it smaller.
func (c *compressor) addFile(j *job, n *node) error {
	file, content := source{node: n}, c.content[:n.size]
	defer file.abandon()
	if err := file.read(content, true, c.opts); err != nil {
		return err
	}
	dataAt := j.out.Len()
	if err := c.compress(j.out, content, true); err != nil {
		return err
	}
	header := newHeader(n.path, n.Mode(), n.size)
	header.Method, header.CRC32 = methodDeflate, file.crc
	if j.out.Len()-dataAt >= len(content) {
		header.Method = methodStore
		j.out.Truncate(dataAt)
		j.out.Write(content)
	}
	header.CompressedSize64 = uint64(j.out.Len() - dataAt)
	j.parts = append(j.parts, part{header, j.out.Len() - dataAt})
	return nil
}

// addPiece adds a part of a large entry. Its header is hashed before its sums are known, so they follow the data.
func (c *compressor) addPiece(ctx context.Context, j *job) error {
	p, content := j.piece, c.content[:j.bytes]
	if err := await(ctx, p.turn); err != nil {
		return err
	}
	if err := p.file.read(content, p.last, c.opts); err != nil {
		return err
	}
	close(p.read)
	err := c.compress(j.out, content, p.last)
	j.parts = []part{{length: j.out.Len()}}
	if n := p.file.node; p.first {
		header := newHeader(n.path, n.Mode(), n.size)
		header.Method, header.Flags = methodDeflate, header.Flags|flagDescriptor
		j.parts[0].header = header
	}
	return err
}

// compress ends the Deflate stream if last is set, and otherwise stops at a byte where the next piece can go on.
func (c *compressor) compress(out *bytes.Buffer, content []byte, last bool) error {
	encoder, err := c.encoderFor(content)
	if err != nil {
		return err
	}
	encoder.Reset(out)
	if _, err := encoder.Write(content); err != nil {
		return err
	}
	if last {
		return encoder.Close()
	}
	return encoder.Flush()
}

func (c *compressor) encoderFor(content []byte) (_ *flate.Writer, err error) {
	chosen := level
	if len(content) > longContent {
		chosen = quickLevel
	}
	if c.encoders[chosen] == nil {
		c.encoders[chosen], err = flate.NewWriter(nil, chosen)
	}
	return c.encoders[chosen], err
}

// source is a file being read for packing.
type source struct {
	node      *node
	stream    io.ReadCloser
	inspector io.WriteCloser
	crc       uint32
}

// read fills content with the next bytes of the file, which must end there if last is set.
func (s *source) read(content []byte, last bool, opts Options) error {
	if s.stream == nil {
		stream, err := s.node.data.open()
		if err != nil {
			return err
		}
		s.stream, s.inspector = stream, opts.inspect(s.node.path)
	}
	if err := s.fill(content, last); err != nil {
		return err
	}
	s.crc = crc32.Update(s.crc, crc32.IEEETable, content)
	if _, err := s.inspector.Write(content); err != nil || !last {
		return err
	}
	return s.close()
}

func (s *source) fill(content []byte, last bool) error {
	_, err := io.ReadFull(s.stream, content)
	changed := errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)
	if err == nil && last {
		if _, err = io.ReadFull(s.stream, make([]byte, 1)); errors.Is(err, io.EOF) {
			return nil
		}
		changed = err == nil
	}
	if changed {
		return fmt.Errorf("%s: the file changed while it was being packed; pack again", s.node.path)
	}
	return err
}

func (s *source) close() error {
	stream := s.stream
	s.stream = nil
	return cmp.Or(s.inspector.Close(), stream.Close())
}

// abandon closes a file that a failure has left open.
func (s *source) abandon() {
	if s.stream != nil {
		_ = s.close() // the failure is what gets reported
	}
}
