package archive

import "encoding/binary"

// The layout of the ZIP records. Names follow PKWARE's APPNOTE.TXT.
const (
	sigLocal   = "PK\x03\x04"
	sigCentral = "PK\x01\x02"
	sigEnd64   = "PK\x06\x06"
	sigLocator = "PK\x06\x07"
	sigEnd     = "PK\x05\x06"

	localLen         = 30
	maxDescriptorLen = 24
	centralLen       = 46
	end64Len         = 56
	locatorLen       = 20
	endLen           = 22

	// Where fields lie within their records.
	localCommonAt   = 4
	centralCommonAt = 6
	centralAttrsAt  = 38
	centralOffsetAt = 42
	commonSumsAt    = 10 // CRC, packed size and size
	end64OffsetAt   = 48
	locatorOffsetAt = 8
	endOffsetAt     = 16

	methodStore   = 0
	methodDeflate = 8

	flagEncrypted  = 1 << 0
	flagDescriptor = 1 << 3
	flagUTF8       = 1 << 11

	extraZip64       = 0x0001
	extraUnicodePath = 0x7075

	// A field with all bits set defers to its ZIP64 counterpart.
	max16 = 1<<16 - 1
	max32 = 1<<32 - 1

	systemUnix   = 3
	systemDarwin = 19

	unixTypeMask = 0o170000
	unixRegular  = 0o100000
	unixFolder   = 0o040000
	unixLink     = 0o120000
	dosFolder    = 0x10
)

var le = binary.LittleEndian

// common holds the fields that a local header and its central record share.
type common struct {
	flags, method uint16
	crc           uint32
	packed, size  int64
}

// parseCommon reads from the "version needed" field on, and also returns the lengths of the name and the extra field.
func parseCommon(b []byte) (c common, nameLen, extraLen int) {
	return common{
		flags: le.Uint16(b[2:]), method: le.Uint16(b[4:]),
		crc: le.Uint32(b[10:]), packed: int64(le.Uint32(b[14:])), size: int64(le.Uint32(b[18:])),
	}, int(le.Uint16(b[22:])), int(le.Uint16(b[24:]))
}

func (c common) appendSums(b []byte) []byte {
	b = le.AppendUint32(b, c.crc)
	b = le.AppendUint32(b, uint32(c.packed))
	return le.AppendUint32(b, uint32(c.size))
}
