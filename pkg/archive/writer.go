package archive

import (
	"bytes"
	"crypto/sha256"
	"hash"
	"hash/crc32"
	"io"
	"io/fs"

	"github.com/klauspost/compress/zip"
)

const (
	versionDeflate = 20
	fixedDate      = 1<<5 | 1 // 1 January 1980, the first day that ZIP can express
)

// newHeader describes an entry with nothing of the time or the system that packs it.
//
//nolint:staticcheck // CreateRaw writes the deprecated fields as they are, and Modified would add an extra field
func newHeader(name string, mode fs.FileMode, size int64) *zip.FileHeader {
	return &zip.FileHeader{
		Name: name, Flags: flagUTF8, UncompressedSize64: uint64(size), UncompressedSize: uint32(size),
		ReaderVersion: versionDeflate, CreatorVersion: systemUnix<<8 | versionDeflate,
		ModifiedDate: fixedDate, ExternalAttrs: (unixRegular | uint32(mode)) << 16,
	}
}

// zipWriter writes an archive from start to end.
type zipWriter struct {
	zip     *zip.Writer
	out     *hashedOutput
	header  *zip.FileHeader // of the entry being written
	content io.Writer
}

func newZipWriter(file io.Writer) *zipWriter {
	out := &hashedOutput{file: file, hash: sha256.New()}
	return &zipWriter{zip: zip.NewWriter(out), out: out}
}

//nolint:staticcheck // as in newHeader
func (w *zipWriter) writeJob(j *job) (err error) {
	for _, p := range j.parts {
		if p.header != nil {
			w.header = p.header
			if w.content, err = w.zip.CreateRaw(p.header); err != nil {
				return err
			}
		}
		if _, err := w.content.Write(j.out.Next(p.length)); err != nil {
			return err
		}
	}
	if j.piece != nil {
		// The library reads the sums from the header when the entry ends.
		w.header.CompressedSize64 += uint64(j.parts[0].length)
		w.header.CompressedSize = uint32(w.header.CompressedSize64)
		if j.piece.last {
			w.header.CRC32 = j.piece.file.crc
		}
	}
	return nil
}

// finish ends the archive in memory with the plain manifest, hashes that, and writes it with the hash put in.
func (w *zipWriter) finish(manifest []byte) error {
	end, manifestAt, err := w.plainEnd(manifest)
	if err != nil {
		return err
	}
	plain, err := fork(w.out.hash)
	if err != nil {
		return err
	}
	plain.Write(end)
	base := w.out.size
	dir, _ := parseEnd(end, base)
	last := &entry{
		localAt: manifestAt - localLen - int64(len(manifestName)), dataAt: manifestAt,
		centralAt: int64(dir.at+dir.size) - centralLen - int64(len(manifestName)),
	}
	at := base
	for _, p := range dir.replaceManifest(last, manifest, withChecksum(manifest, digestText(plain))) {
		w.out.add(end[at-base : p.at-base])
		w.out.add(p.with)
		at = p.at + p.length
	}
	w.out.add(end[at-base:])
	return w.out.flush()
}

// plainEnd returns the rest of the archive, unwritten, and where in the archive the manifest's text lies.
func (w *zipWriter) plainEnd(manifest []byte) (end []byte, manifestAt int64, err error) {
	w.out.held = new(bytes.Buffer)
	header := newHeader(manifestName, modeFile, int64(len(manifest)))
	header.CRC32, header.CompressedSize64 = crc32.ChecksumIEEE(manifest), header.UncompressedSize64
	content, err := w.zip.CreateRaw(header)
	if err == nil {
		err = w.zip.Flush()
	}
	if err != nil {
		return nil, 0, err
	}
	manifestAt = w.out.size + int64(w.out.held.Len())
	if _, err := content.Write(manifest); err != nil {
		return nil, 0, err
	}
	err = w.zip.Close()
	return w.out.held.Bytes(), manifestAt, err
}

// hashedOutput hashes what it passes on to the file.
type hashedOutput struct {
	file    io.Writer
	hash    hash.Hash
	size    int64
	pending []byte
	held    *bytes.Buffer // if set, takes all that is written instead
}

func (o *hashedOutput) Write(p []byte) (int, error) {
	if o.held != nil {
		return o.held.Write(p)
	}
	if o.add(p); len(o.pending) < 128<<10 {
		return len(p), nil
	}
	return len(p), o.flush()
}

func (o *hashedOutput) add(p []byte) {
	o.hash.Write(p)
	o.size += int64(len(p))
	o.pending = append(o.pending, p...)
}

func (o *hashedOutput) flush() error {
	_, err := o.file.Write(o.pending)
	o.pending = o.pending[:0]
	return err
}
