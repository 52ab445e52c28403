package text

import (
	"encoding/binary"
	"errors"
	"strings"
	"testing"
	"unicode/utf16"
	"unicode/utf8"
)

func inUTF16(s string, order binary.AppendByteOrder) string {
	var data []byte
	for _, unit := range utf16.Encode([]rune(s)) {
		data = order.AppendUint16(data, unit)
	}
	return string(data)
}

func TestEveryWayOfSavingGivesTheSameText(t *testing.T) {
	const want = "café\n😀\n"
	for name, saved := range map[string]string{
		"clean":                 want,
		"BOM":                   BOM + want,
		"CRLF":                  "café\r\n😀\r\n",
		"CR":                    "café\r😀\r",
		"UTF-16LE":              inUTF16(BOM+"café\r\n😀\r\n", binary.LittleEndian),
		"UTF-16BE":              inUTF16(BOM+want, binary.BigEndian),
		"UTF-16LE without mark": inUTF16(want, binary.LittleEndian),
		"UTF-16BE without mark": inUTF16(want, binary.BigEndian),
	} {
		if got, err := Decode([]byte(saved)); got != want || err != nil {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestUndecodableTextNamesItsLine(t *testing.T) {
	firstLine := inUTF16(BOM+"a\n", binary.LittleEndian)
	for name, saved := range map[string]string{
		"Windows-1252":         "a\ncaf\xe9",
		"odd length":           firstLine + "b",
		"half a surrogate":     firstLine + "\x3d\xd8",
		"mismatched surrogate": firstLine + "\x3d\xd8b\x00",
	} {
		_, err := Decode([]byte(saved))
		if bad, ok := errors.AsType[*EncodingError](err); !ok || bad.Line != 2 ||
			!strings.Contains(err.Error(), "save the file as UTF-8") {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestToUTF8KeepsLineEnds(t *testing.T) {
	if got, err := ToUTF8([]byte(BOM + "a\r\n")); string(got) != "a\r\n" || err != nil {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestPositionCountsCharacters(t *testing.T) {
	for offset, want := range map[int][2]int{-1: {1, 1}, 1: {1, 2}, 2: {2, 1}, 4: {2, 2}, 99: {2, 3}} {
		if line, column := Position([]byte("a\néb"), offset); [2]int{line, column} != want {
			t.Errorf("offset %d: got %d:%d, want %v", offset, line, column, want)
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte("a\r\nb"))
	f.Add([]byte(inUTF16(BOM+"😀", binary.BigEndian)))
	f.Fuzz(func(t *testing.T, data []byte) {
		if got, err := Decode(data); err == nil && (!utf8.ValidString(got) || strings.Contains(got, "\r")) {
			t.Errorf("got %q", got)
		}
	})
}
