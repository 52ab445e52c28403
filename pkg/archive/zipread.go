package archive

import (
	"bufio"
	"cmp"
	"context"
	"io"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/limits"
)

// zipFile is the structure of a ZIP.
type zipFile struct {
	r       io.ReaderAt
	size    int64
	dir     directory
	entries []*entry // in the order of their data
}

// readZip reads the central directory. signed allows bytes after the ZIP data.
func readZip(r io.ReaderAt, size int64, signed bool) (*zipFile, error) {
	dir, err := findDirectory(r, size, signed)
	if err != nil {
		return nil, err
	}
	if dir.count > limits.Entries {
		return nil, tooManyEntries()
	}
	z := &zipFile{r: r, size: size, dir: dir, entries: make([]*entry, 0, dir.count)}
	at, end := int64(dir.at), int64(dir.at+dir.size)
	records := bufio.NewReaderSize(io.NewSectionReader(r, at, end-at), centralLen+3*max16)
	for overlong := 0; at < end; {
		// The declared count cannot be trusted to end the loop.
		if len(z.entries) == limits.Entries {
			return nil, tooManyEntries()
		}
		e, length, err := readCentral(records)
		if err != nil {
			return nil, truncated(err)
		}
		// More of these than a report can hold would only take memory. The first part may be a wrapping folder.
		if _, rest, _ := strings.Cut(e.name, "/"); len(rest) > limits.PathBytes || len(e.name) == maxKeptNameBytes {
			if overlong++; overlong > maxFindings {
				return nil, pathTooLong()
			}
		}
		e.centralAt = at
		at += int64(length)
		z.entries = append(z.entries, e)
	}
	if uint64(len(z.entries)) != dir.count {
		return nil, corrupt("it declares %d entries and lists %d", dir.count, len(z.entries))
	}
	slices.SortStableFunc(z.entries, func(a, b *entry) int { return cmp.Compare(a.localAt, b.localAt) })
	return z, nil
}

func readCentral(records *bufio.Reader) (e *entry, length int, err error) {
	b, err := records.Peek(centralLen)
	if err != nil {
		return nil, 0, err
	}
	if !hasSignature(b, sigCentral) {
		return nil, 0, corrupt("its central directory is damaged")
	}
	fields, nameLen, extraLen := parseCommon(b[centralCommonAt:])
	e = &entry{
		common: fields, system: b[5], attrs: le.Uint32(b[centralAttrsAt:]), localAt: int64(le.Uint32(b[centralOffsetAt:])),
	}
	length = centralLen + nameLen + extraLen + int(le.Uint16(b[32:]))
	if b, err = records.Peek(length); err != nil {
		return nil, 0, err
	}
	name, extra := b[centralLen:][:nameLen], b[centralLen+nameLen:][:extraLen]
	e.setName(name, extra)
	if err := e.readZip64(extra); err != nil {
		return nil, 0, err
	}
	_, err = records.Discard(length)
	return e, length, err
}

// locateData finds each entry's data. Local headers must agree with the directory, and the entries must fill
// the space before it, so that no byte is unpacked twice and no other ZIP reader sees other files.
func (z *zipFile) locateData(ctx context.Context, found *report) error {
	if len(z.entries) > 0 && z.entries[0].localAt != 0 {
		found.add("", corrupt("other data precedes its first entry"))
	}
	headers := readAhead{r: z.r, size: z.size}
	for i, e := range z.entries {
		if err := ctx.Err(); err != nil {
			return err
		}
		next := int64(z.dir.at)
		if i+1 < len(z.entries) {
			next = min(next, z.entries[i+1].localAt)
		}
		if next-e.localAt < int64(localLen+e.rawNameLen) {
			found.add(e.name, overlapping())
			continue
		}
		header, err := headers.bytesAt(e.localAt, localLen+e.rawNameLen)
		if err != nil {
			return err
		}
		if p := e.locate(header, next); p != nil {
			found.add(e.name, p)
		}
	}
	return nil
}

// readAhead serves small reads that lie close together with one system call.
// It reads no byte twice, because going back is costly in an embedded bundle; see rewinder.
type readAhead struct {
	r        io.ReaderAt
	size, at int64
	window   []byte // the bytes from at
}

// bytesAt returns bytes that hold until the next call. at must never fall.
func (a *readAhead) bytesAt(at int64, length int) ([]byte, error) {
	known := a.window[min(at-a.at, int64(len(a.window))):]
	if len(known) >= length {
		return known[:length], nil
	}
	size := max(length, int(min(16<<10, a.size-at)))
	a.at, a.window = at, slices.Grow(a.window[:0], size)[:size]
	kept := copy(a.window, known)
	return a.window[:length], readAt(a.r, a.window[kept:], at+int64(kept))
}

func overlapping() *problem { return corrupt("the entry overlaps another") }
