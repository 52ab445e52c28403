package archive

import (
	"hash/crc32"
	"io/fs"
)

const (
	versionDeflate = 20
	versionZip64   = 45
	fixedTime      = 0        // midnight
	fixedDate      = 1<<5 | 1 // 1 January 1980, the first day that ZIP can express
)

// record is an entry as Pack writes it. The limits keep every size and offset within 32 bits.
type record struct {
	common
	name   string
	mode   fs.FileMode
	offset int64
}

func newRecord(name string, mode fs.FileMode, size int64) *record {
	return &record{common: common{flags: flagUTF8, size: size}, name: name, mode: mode}
}

func storedRecord(name string, data []byte) *record {
	r := newRecord(name, modeFile, int64(len(data)))
	r.crc, r.packed = crc32.ChecksumIEEE(data), r.size
	return r
}

func (r *record) appendCommon(b []byte, sums common) []byte {
	for _, field := range [...]uint16{versionDeflate, r.flags, r.method, fixedTime, fixedDate} {
		b = le.AppendUint16(b, field)
	}
	b = sums.appendSums(b)
	b = le.AppendUint16(b, uint16(len(r.name)))
	return le.AppendUint16(b, 0) // no extra field
}

func (r *record) appendLocal(b []byte) []byte {
	var sums common
	if r.flags&flagDescriptor == 0 {
		sums = r.common
	}
	b = r.appendCommon(append(b, sigLocal...), sums)
	return append(b, r.name...)
}

func (r *record) appendDescriptor(b []byte) []byte {
	return r.appendSums(append(b, sigDescriptor...))
}

func (r *record) appendCentral(b []byte) []byte {
	b = le.AppendUint16(append(b, sigCentral...), systemUnix<<8|versionDeflate)
	b = r.appendCommon(b, r.common)
	b = append(b, 0, 0, 0, 0, 0, 0) // no comment, first disk, no internal attributes
	b = le.AppendUint32(b, (unixRegular|uint32(r.mode))<<16)
	b = le.AppendUint32(b, uint32(r.offset))
	return append(b, r.name...)
}

// appendEnd writes the end record, after its ZIP64 forms if the count needs them.
func appendEnd(b []byte, count int, directoryAt, directorySize int64) []byte {
	if count >= max16 {
		b = le.AppendUint64(append(b, sigEnd64...), end64Len-12) // the length of what follows
		b = le.AppendUint16(b, systemUnix<<8|versionZip64)
		b = le.AppendUint16(b, versionZip64)
		for _, field := range [...]int64{0 /* disks */, int64(count), int64(count), directorySize, directoryAt} {
			b = le.AppendUint64(b, uint64(field))
		}
		b = le.AppendUint32(append(b, sigLocator...), 0)
		b = le.AppendUint64(b, uint64(directoryAt+directorySize))
		b = le.AppendUint32(b, 1) // disks in all
	}
	b = le.AppendUint32(append(b, sigEnd...), 0) // disks
	b = le.AppendUint16(b, uint16(min(count, max16)))
	b = le.AppendUint16(b, uint16(min(count, max16)))
	b = le.AppendUint32(b, uint32(directorySize))
	b = le.AppendUint32(b, uint32(directoryAt))
	return le.AppendUint16(b, 0) // no comment
}
