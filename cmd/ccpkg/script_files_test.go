package main

import (
	"archive/zip"
	"bytes"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/rogpeppe/go-internal/testscript"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

func home(ts *testscript.TestScript, args []string) { ts.Check(setHome(ts.Setenv, ts.MkAbs(args[0]))) }

func copyFolder(ts *testscript.TestScript, args []string) {
	ts.Check(os.CopyFS(ts.MkAbs(args[1]), os.DirFS(ts.MkAbs(args[0]))))
}

func save(ts *testscript.TestScript, file, content string) {
	ts.Check(os.MkdirAll(filepath.Dir(ts.MkAbs(file)), 0o755))
	ts.Check(os.WriteFile(ts.MkAbs(file), []byte(content), 0o644))
}

// unescape reads the escapes of a Go string.
func unescape(text string) (string, error) {
	return strconv.Unquote(`"` + strings.ReplaceAll(text, `"`, `\"`) + `"`)
}

func write(ts *testscript.TestScript, args []string) {
	content, err := unescape(args[1])
	ts.Check(err)
	save(ts, args[0], content)
}

func replace(ts *testscript.TestScript, args []string) {
	content := ts.ReadFile(args[0])
	if !strings.Contains(content, args[1]) {
		ts.Fatalf("%s does not hold %q", args[0], args[1])
	}
	save(ts, args[0], strings.ReplaceAll(content, args[1], args[2]))
}

func resave(ts *testscript.TestScript, args []string) {
	convert := map[string]func(string) (string, error){
		"crlf":      func(text string) (string, error) { return strings.ReplaceAll(text, "\n", "\r\n"), nil },
		"bom":       unicode.UTF8BOM.NewEncoder().String,
		"utf16":     unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String,
		"cp1252":    charmap.Windows1252.NewEncoder().String,
		"truncated": func(text string) (string, error) { return text[:len(text)/2], nil },
		"appended":  func(text string) (string, error) { return text + "a signature", nil },
	}[args[0]]
	for _, file := range args[1:] {
		content, err := convert(ts.ReadFile(file))
		ts.Check(err)
		save(ts, file, content)
	}
}

// zipFolder writes an archive as other tools do: with entries for folders, and no Unix modes.
func zipFolder(ts *testscript.TestScript, args []string) {
	var archive bytes.Buffer
	writer := zip.NewWriter(&archive)
	walk(ts, args[1], func(name string, mode fs.FileMode, content []byte) {
		if name == "." {
			return
		}
		if mode.IsDir() {
			name += "/"
		}
		entry, err := writer.Create(name)
		ts.Check(err)
		_, err = entry.Write(content)
		ts.Check(err)
	})
	ts.Check(writer.Close())
	save(ts, args[0], archive.String())
}
