// Package text reads text the way people save it: with a byte-order mark, as UTF-16, or with CRLF line ends.
package text

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// BOM is the UTF-8 byte-order mark.
const BOM = "\xef\xbb\xbf"

// EncodingError reports bytes that are neither UTF-8 nor UTF-16. A legacy code page cannot be guessed safely.
type EncodingError struct {
	Line int
}

func (e *EncodingError) Error() string {
	return fmt.Sprintf(
		"line %d is not valid UTF-8 or UTF-16 (a legacy code page such as Windows-1252?); save the file as UTF-8", e.Line)
}

// Decode returns data as UTF-8 with no byte-order mark and with LF line ends.
func Decode(data []byte) (string, error) {
	decoded, err := ToUTF8(data)
	if err != nil || bytes.IndexByte(decoded, '\r') < 0 {
		return string(decoded), err
	}
	return strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(decoded)), nil
}

// ToUTF8 is Decode that keeps line ends, and does not copy data that is clean already.
func ToUTF8(data []byte) ([]byte, error) {
	if order := utf16Order(data); order != nil {
		decoded, err := fromUTF16(data, order)
		if err != nil {
			return nil, err
		}
		data = decoded
	}
	data = bytes.TrimPrefix(data, []byte(BOM))
	if !utf8.Valid(data) {
		return nil, &EncodingError{Line: lineAt(data, firstInvalid(data))}
	}
	return data, nil
}

// IsUTF16 reports whether data looks like UTF-16 text.
func IsUTF16(data []byte) bool { return utf16Order(data) != nil }

// Position returns the 1-based line and column of a byte offset.
func Position(data []byte, offset int) (line, column int) {
	offset = min(max(offset, 0), len(data))
	start := bytes.LastIndexByte(data[:offset], '\n') + 1
	return lineAt(data, offset), utf8.RuneCount(data[start:offset]) + 1
}

// utf16Order recognises UTF-16 by its mark or, lacking one, by the zero byte of a first ASCII character.
func utf16Order(data []byte) binary.ByteOrder {
	switch {
	case len(data) < 2:
		return nil
	case data[0] == 0xff && data[1] == 0xfe, data[0] != 0 && data[1] == 0:
		return binary.LittleEndian
	case data[0] == 0xfe && data[1] == 0xff, data[0] == 0 && data[1] != 0:
		return binary.BigEndian
	}
	return nil
}

func fromUTF16(data []byte, order binary.ByteOrder) ([]byte, error) {
	out := make([]byte, 0, len(data)/2)
	for len(data) >= 2 {
		r, size := rune(order.Uint16(data)), 2
		if utf16.IsSurrogate(r) {
			if len(data) < 4 {
				break
			}
			if r, size = utf16.DecodeRune(r, rune(order.Uint16(data[2:]))), 4; r == utf8.RuneError {
				break
			}
		}
		out, data = utf8.AppendRune(out, r), data[size:]
	}
	if len(data) != 0 { // half a pair, or an odd byte
		return nil, &EncodingError{Line: lineAt(out, len(out))}
	}
	return out, nil
}

func firstInvalid(data []byte) int {
	offset := 0
	for offset < len(data) {
		r, size := utf8.DecodeRune(data[offset:])
		if r == utf8.RuneError && size == 1 {
			break
		}
		offset += size
	}
	return offset
}

func lineAt(data []byte, offset int) int { return bytes.Count(data[:offset], []byte("\n")) + 1 }
