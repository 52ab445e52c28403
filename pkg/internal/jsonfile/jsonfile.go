// Package jsonfile reads and writes the JSON files that ccpkg keeps, with errors that name the file and the line.
package jsonfile

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"

	"github.com/ccpkg/ccpkg/pkg/internal/jsontree"
	"github.com/ccpkg/ccpkg/pkg/internal/text"
)

// Read decodes the file at path into value. A missing file gives an error that matches fs.ErrNotExist.
func Read(path string, value any) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	return Decode(path, data, value)
}

// Decode decodes data, which may have a byte-order mark or be UTF-16, into value. Errors start with name.
func Decode(name string, data []byte, value any) error {
	data, err := text.ToUTF8(data)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	if err = json.Unmarshal(data, value); err == nil {
		return nil
	}
	if at := bytes.Index(append([]byte("\n"), data...), []byte("\n<<<<<<<")); at >= 0 {
		line, _ := text.Position(data, at)
		return fmt.Errorf("%s:%d: the file has merge-conflict markers; resolve the conflict and try again", name, line)
	}
	if _, ok := errors.AsType[*json.SyntaxError](err); ok {
		problem, fix := jsontree.FirstProblem(data), "correct the file"
		if problem.Fault == jsontree.Comment || problem.Fault == jsontree.TrailingComma {
			fix = "remove it"
		}
		line, column := text.Position(data, problem.Offset)
		return fmt.Errorf("%s:%d:%d: %s; %s and try again", name, line, column, problem.Message, fix)
	}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		line, _ := text.Position(data, int(mismatch.Offset))
		return fmt.Errorf("%s:%d: unexpected %s at %q; correct the file and try again", name, line, mismatch.Value,
			mismatch.Field)
	}
	return fmt.Errorf("%s: %w", name, err)
}

// CheckVersion refuses a file whose format is newer than the one that this build knows.
func CheckVersion(name string, found, known int) error {
	if found > known {
		return fmt.Errorf("%s has format version %d, and this ccpkg reads up to version %d; upgrade ccpkg", name, found,
			known)
	}
	return nil
}

// Indented encodes value for people to read, with a final newline.
func Indented(value any) []byte { return encode(value, "  ") }

// Compact encodes value on one line, with no final newline.
func Compact(value any) []byte { return bytes.TrimSuffix(encode(value, ""), []byte("\n")) }

// encode panics on a value that JSON cannot hold, which only a programming error can supply.
func encode(value any, indent string) []byte {
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", indent)
	if err := encoder.Encode(value); err != nil {
		panic(err)
	}
	return out.Bytes()
}
