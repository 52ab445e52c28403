package archive

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/text"
)

const (
	checksumKey = "checksum"
	jsonSpace   = " \t\r\n"
)

// member is a top-level member of the manifest.
type member struct {
	start int // of the comma before it; for the first member, of its key
	end   int // just after its value
	first bool
	value json.RawMessage
}

// checksumMembers finds the top-level "checksum" members. Remote components have ones further down, which stay.
func checksumMembers(doc []byte) (found []member, err error) {
	decoder := json.NewDecoder(bytes.NewReader(doc))
	if open, err := decoder.Token(); err != nil || open != json.Delim('{') {
		return nil, errors.New("it is not a JSON object")
	}
	for first := true; decoder.More(); first = false {
		m := member{start: skipSpace(doc, int(decoder.InputOffset())), first: first}
		key, err := decoder.Token()
		if err != nil {
			return nil, err
		}
		if err := decoder.Decode(&m.value); err != nil {
			return nil, err
		}
		if m.end = int(decoder.InputOffset()); key == checksumKey {
			found = append(found, m)
		}
	}
	return found, nil
}

func skipSpace(doc []byte, at int) int { return len(doc) - len(bytes.TrimLeft(doc[at:], jsonSpace)) }

// plainManifest returns a manifest as UTF-8 with LF line ends and no checksum, and otherwise as its author wrote it.
func plainManifest(saved []byte) ([]byte, error) {
	if err := jsonfile.Decode(manifestName, saved, new(json.RawMessage)); err != nil {
		return nil, err
	}
	decoded, err := text.Decode(saved)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", manifestName, err)
	}
	doc := []byte(decoded)
	members, err := checksumMembers(doc)
	if err != nil {
		return nil, fmt.Errorf("%s: %w; write one with `ccpkg init`", manifestName, err)
	}
	doc = withoutMembers(doc, members)
	if doc[lastValueEnd(doc)-1] == '{' {
		return nil, fmt.Errorf("%s: the manifest is empty; write one with `ccpkg init`", manifestName)
	}
	return doc, nil
}

func withoutMembers(doc []byte, members []member) []byte {
	var kept []byte
	at := 0
	for _, m := range members {
		kept, at = append(kept, doc[at:m.start]...), m.end
	}
	kept = append(kept, doc[at:]...)
	// The first member had no comma before it, so the one after it goes.
	if len(members) > 0 && members[0].first {
		if comma := skipSpace(kept, members[0].start); kept[comma] == ',' {
			kept = slices.Delete(kept, members[0].start, skipSpace(kept, comma+1))
		}
	}
	return kept
}

// withChecksum adds the checksum directly after the last value, so that cutting from its comma to its
// closing quote gives doc back. It is indented like the first member.
func withChecksum(doc []byte, checksum string) []byte {
	open := bytes.IndexByte(doc, '{') + 1
	indent := doc[open:skipSpace(doc, open)]
	indent = indent[max(bytes.LastIndexByte(indent, '\n'), 0):]
	end := lastValueEnd(doc)
	return slices.Concat(doc[:end], fmt.Appendf(nil, ",%s%q: %q", indent, checksumKey, checksum), doc[end:])
}

func lastValueEnd(doc []byte) int {
	return len(bytes.TrimRight(doc[:bytes.LastIndexByte(doc, '}')], jsonSpace))
}
