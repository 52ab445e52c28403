package edit

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"hash/crc32"
	"hash/fnv"
	"maps"
	"slices"
	"strconv"
)

// Memo holds what is needed to give a file's original bytes back. The caller keeps one for each file, shared by all
// packages. It holds nothing of the user's but white space, and is zero again once the last entry is gone.
//
// It records the exceptions only: a container that a removal empties goes away unless the memo says that the user had
// it. So a lost memo costs some white space at most.
type Memo struct {
	notes   map[string]string
	entries []uint32 // sorted hashes of the keys of the entries that the notes are waiting for
}

// Names of notes. Those that end in a space are followed by a path.
const (
	noteNoFile  = "no-file"  // there was no file
	noteNoRoot  = "no-root"  // a JSON file had no value; holds the line end that was added before ours
	noteOpenEnd = "open-end" // the last line had no end; holds that line's fingerprint
	noteEmpty   = "empty "   // a container or string was empty; holds the white space before its closing bracket
	noteLiteral = "literal " // a TOML string was a literal one, and needs escapes for now
)

const memoVersion = 1

type storedMemo struct {
	Version int               `json:"version,omitempty"`
	Notes   map[string]string `json:"notes,omitempty"`
	Entries []byte            `json:"entries,omitempty"`
}

// IsZero reports whether there is nothing to keep.
func (m Memo) IsZero() bool { return len(m.notes) == 0 }

// MarshalJSON implements json.Marshaler.
func (m Memo) MarshalJSON() ([]byte, error) {
	if m.IsZero() {
		return []byte("{}"), nil
	}
	stored := storedMemo{Version: memoVersion, Notes: m.notes}
	for _, hash := range m.entries {
		stored.Entries = binary.BigEndian.AppendUint32(stored.Entries, hash)
	}
	return json.Marshal(stored)
}

// UnmarshalJSON implements json.Unmarshaler.
func (m *Memo) UnmarshalJSON(data []byte) error {
	var stored storedMemo
	if err := json.Unmarshal(data, &stored); err != nil {
		return err
	}
	if stored.Version > memoVersion {
		return errors.New("the record of an edited file was written by a newer ccpkg; upgrade ccpkg")
	}
	*m = Memo{notes: stored.Notes}
	for rest := stored.Entries; len(rest) >= 4; rest = rest[4:] {
		m.entries = append(m.entries, binary.BigEndian.Uint32(rest))
	}
	slices.Sort(m.entries)
	return nil
}

func (m Memo) clone() Memo { return Memo{maps.Clone(m.notes), slices.Clone(m.entries)} }

func (m Memo) has(name string) bool {
	_, ok := m.notes[name]
	return ok
}

func (m *Memo) set(name, value string) {
	if m.notes == nil {
		m.notes = map[string]string{}
	}
	m.notes[name] = value
}

// take returns a note and drops it.
func (m *Memo) take(name string) (string, bool) {
	value, ok := m.notes[name]
	delete(m.notes, name)
	return value, ok
}

// track makes the notes last until the entry is removed. An entry that is put while there are none needs none.
func (m *Memo) track(key string) {
	hash := hashKey(key)
	if at, ok := slices.BinarySearch(m.entries, hash); !ok && !m.IsZero() {
		m.entries = slices.Insert(m.entries, at, hash)
	}
}

func (m *Memo) forget(key string) {
	if at, ok := slices.BinarySearch(m.entries, hashKey(key)); ok {
		m.entries = slices.Delete(m.entries, at, at+1)
	}
}

func hashKey(key string) uint32 {
	hash := fnv.New32a()
	_, _ = hash.Write([]byte(key)) // a hash never fails to write
	return hash.Sum32()
}

// fingerprint tells one line from another, and is too short to tell what the line said.
func fingerprint(line []byte) string {
	return strconv.FormatUint(uint64(crc32.ChecksumIEEE(line)&0xffff), 16)
}
