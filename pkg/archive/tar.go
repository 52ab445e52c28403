package archive

import (
	"archive/tar"
	"bufio"
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"strings"

	"github.com/klauspost/compress/gzip"

	"github.com/ccpkg/ccpkg/pkg/internal/limits"
)

const (
	gzipMagic  = "\x1f\x8b"
	tarMagic   = "ustar"
	tarMagicAt = 257

	// maxTarBytes bounds what no entry declares: headers, padding, and whatever follows the last entry.
	maxTarBytes = limits.Unpacked + limits.Entries*(4<<10)
)

// streamed is the content of a file that is written as soon as it is admitted, and never read through the tree.
type streamed struct{}

func (streamed) open() (io.ReadCloser, error) { return nil, fs.ErrInvalid }
func (streamed) executable() bool             { return false }

// extractTar checks each entry before it writes it, since a tar archive has no directory to check beforehand.
func extractTar(ctx context.Context, f *os.File, _ int64, name, dir string) error {
	check := newChecker(name)
	buffered := bufio.NewReaderSize(f, 64<<10)
	stream := &boundedStream{ctx: ctx, r: buffered}
	if magic, _ := buffered.Peek(len(gzipMagic)); string(magic) == gzipMagic {
		unzipped, err := gzip.NewReader(buffered)
		if err != nil {
			return check.fail(tarError(ctx, err))
		}
		stream.r = unzipped
	}
	entries := tar.NewReader(stream)
	for count := 0; !check.overLimit; count++ {
		header, err := entries.Next()
		if errors.Is(err, io.EOF) {
			if _, err = io.Copy(io.Discard, stream); err == nil { // gzip's CRC comes last
				break
			}
		}
		if err == nil && count > 2*limits.Entries { // files and folders
			err = tooManyEntries()
		}
		if err == nil || errors.Is(err, tar.ErrInsecurePath) { // the checker names that
			err = extractEntry(check, header, entries, dir)
		}
		if err != nil {
			return check.fail(tarError(ctx, err))
		}
	}
	check.finish()
	return check.err()
}

func extractEntry(check *checker, header *tar.Header, content io.Reader, dir string) error {
	kind := fs.ModeIrregular
	switch header.Typeflag {
	case tar.TypeXGlobalHeader: // git's note of the commit
		return nil
	case tar.TypeReg, tar.TypeGNUSparse:
		kind = 0
	case tar.TypeDir:
		kind = fs.ModeDir
	case tar.TypeSymlink, tar.TypeLink:
		kind = fs.ModeSymlink
	}
	name := strings.TrimPrefix(header.Name, "./")
	// After a refusal the other names are still checked, so that one run reports them all.
	if !check.admit(name, kind, header.Size, streamed{}) || check.err() != nil {
		return nil
	}
	mode := modeFile
	if header.Mode&0o111 != 0 {
		mode = modeProgram
	}
	return createFile(below(dir, name), mode, content)
}

// tarError takes all but a failure of this machine for damage to the archive.
func tarError(ctx context.Context, err error) error {
	_, isLocal := errors.AsType[*fs.PathError](err)
	if _, isProblem := errors.AsType[*problem](truncated(err)); isLocal || isProblem || ctx.Err() != nil {
		return truncated(err)
	}
	return corrupt("%v", err)
}

// boundedStream ends with an error after maxTarBytes, or once ctx is done.
type boundedStream struct {
	ctx  context.Context
	r    io.Reader
	read int64
}

func (s *boundedStream) Read(p []byte) (int, error) {
	if err := s.ctx.Err(); err != nil {
		return 0, err
	}
	if s.read > maxTarBytes {
		return 0, tooLarge()
	}
	n, err := s.r.Read(p)
	s.read += int64(n)
	return n, err
}
