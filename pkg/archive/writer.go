package archive

import (
	"bufio"
	"hash"
	"io"
)

// zipWriter writes an archive from start to end, and hashes it on the way.
type zipWriter struct {
	out     io.Writer
	hash    hash.Hash
	size    int64
	records []*record
}

func (w *zipWriter) Write(p []byte) (int, error) {
	w.hash.Write(p)
	w.size += int64(len(p))
	return w.out.Write(p)
}

// writeJob appends a finished job, and notes where its entries have landed.
func (w *zipWriter) writeJob(j *job) error {
	out := j.out.Bytes()
	for _, r := range j.records {
		r.offset += w.size
		w.records = append(w.records, r)
	}
	if j.piece != nil {
		r := w.records[len(w.records)-1]
		r.packed += j.piece.packed
		if j.piece.last {
			r.crc = j.piece.file.crc
			out = r.appendDescriptor(out)
		}
	}
	_, err := w.Write(out)
	return err
}

// finish ends the archive twice: without a checksum, only to hash it, and then with that hash in the manifest.
func (w *zipWriter) finish(manifest []byte) (err error) {
	plain := &zipWriter{out: io.Discard, size: w.size, records: w.records}
	if plain.hash, err = fork(w.hash); err != nil {
		return err
	}
	if err := plain.writeEnd(manifest); err != nil {
		return err
	}
	return w.writeEnd(withChecksum(manifest, digestText(plain.hash)))
}

// writeEnd writes the manifest, the central directory and the end records.
func (w *zipWriter) writeEnd(manifest []byte) error {
	last := storedRecord(manifestName, manifest)
	last.offset = w.size
	if _, err := w.Write(append(last.appendLocal(nil), manifest...)); err != nil {
		return err
	}
	directoryAt := w.size
	directory := bufio.NewWriterSize(w, 64<<10)
	for _, r := range append(w.records, last) {
		if _, err := directory.Write(r.appendCentral(directory.AvailableBuffer())); err != nil {
			return err
		}
	}
	if err := directory.Flush(); err != nil {
		return err
	}
	_, err := w.Write(appendEnd(nil, len(w.records)+1, directoryAt, w.size-directoryAt))
	return err
}
