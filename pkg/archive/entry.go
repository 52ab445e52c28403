package archive

import (
	"crypto/sha256"
	"hash/crc32"
	"io/fs"
	"math"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/ccpkg/ccpkg/pkg/internal/limits"
)

// maxKeptNameBytes bounds the memory for names: a longer one is over the limit even without a wrapping folder.
const maxKeptNameBytes = limits.PathBytes + maxElementBytes + len("./x/")

// entry is a record of the central directory.
type entry struct {
	common
	name       string // the path in the package
	rawNameLen int
	rawNameSum [sha256.Size]byte // stands in for the name as stored, which may be 64 KiB long
	system     byte
	attrs      uint32
	folder     bool // the stored name ends in a slash
	visible    bool // a file of the package: no folder, and no litter

	centralAt, localAt, dataAt int64
}

// setName decodes a name. Many tools write UTF-8 without saying so; Windows writes its DOS code page.
func (e *entry) setName(raw, extra []byte) {
	e.rawNameLen, e.rawNameSum = len(raw), sha256.Sum256(raw)
	name := raw
	if !utf8.Valid(raw) && e.flags&flagUTF8 == 0 {
		if field := extraField(extra, extraUnicodePath); len(field) > 5 && le.Uint32(field[1:]) == crc32.ChecksumIEEE(raw) {
			name = field[5:]
		} else if !e.madeOnUnix() {
			name, _ = charmap.CodePage437.NewDecoder().Bytes(raw) // every byte is a character
		}
	}
	e.name = string(name[:min(len(name), maxKeptNameBytes)])
}

func (e *entry) readZip64(extra []byte) error {
	field := extraField(extra, extraZip64)
	for _, value := range [...]*int64{&e.size, &e.packed, &e.localAt} {
		if *value != max32 || len(field) < 8 {
			continue
		}
		wide := le.Uint64(field)
		if wide > math.MaxInt64 {
			return tooLarge()
		}
		*value, field = int64(wide), field[8:]
	}
	return nil
}

func extraField(extra []byte, id uint16) []byte {
	for len(extra) >= 4 {
		end := min(4+int(le.Uint16(extra[2:])), len(extra))
		if le.Uint16(extra) == id {
			return extra[4:end]
		}
		extra = extra[end:]
	}
	return nil
}

// locate checks the local header, and that the entry ends at next.
func (e *entry) locate(header []byte, next int64) *problem {
	local, nameLen, extraLen := parseCommon(header[localCommonAt:])
	if !hasSignature(header, sigLocal) || nameLen != e.rawNameLen || sha256.Sum256(header[localLen:]) != e.rawNameSum ||
		!e.agrees(local) {
		return corrupt("the entry's local header disagrees with the central directory")
	}
	e.dataAt = e.localAt + int64(len(header)+extraLen)
	room := next - e.dataAt
	switch {
	case e.packed > room:
		return overlapping()
	case room-e.packed > maxDescriptorLen, room > e.packed && e.flags&flagDescriptor == 0:
		return corrupt("data that the central directory does not list follows the entry")
	}
	return nil
}

func (e *entry) agrees(local common) bool {
	if local.method != e.method || (local.flags^e.flags)&(flagEncrypted|flagDescriptor) != 0 {
		return false
	}
	if e.flags&flagDescriptor != 0 {
		return true // the sums follow the data
	}
	return local.crc == e.crc && (local.packed == e.packed || local.packed == max32) &&
		(local.size == e.size || local.size == max32)
}

func (e *entry) madeOnUnix() bool { return e.system == systemUnix || e.system == systemDarwin }

// kind returns the type bits of the entry's mode.
func (e *entry) kind() fs.FileMode {
	switch unixType := e.attrs >> 16 & unixTypeMask; {
	case unixType == unixLink:
		return fs.ModeSymlink
	case unixType != 0 && unixType != unixRegular && unixType != unixFolder:
		return fs.ModeIrregular
	case e.folder, e.size == 0 && (unixType == unixFolder || e.attrs&dosFolder != 0):
		return fs.ModeDir
	}
	return 0
}

// permissions returns the Unix permissions, if the entry has any.
func (e *entry) permissions() (fs.FileMode, bool) {
	const placeholder = 0o600 // without a file type: what Python's zipfile writes when it is given no mode
	mode := e.attrs >> 16
	known := mode&unixTypeMask == unixRegular || e.madeOnUnix() && mode != 0 && mode != placeholder
	return fs.FileMode(mode).Perm(), known
}
