package main

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/rogpeppe/go-internal/diff"
	"github.com/rogpeppe/go-internal/testscript"
)

func exits(ts *testscript.TestScript, args []string) {
	status := 0
	err := ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		status, err = exit.ExitCode(), nil
	}
	if ts.Check(err); strconv.Itoa(status) != args[0] {
		ts.Fatalf("exit status %d, want %s", status, args[0])
	}
}

// lookUp follows keys and indexes into a JSON file.
func lookUp(ts *testscript.TestScript, file, path string) string {
	var value any
	ts.Check(json.Unmarshal([]byte(ts.ReadFile(file)), &value))
	for key := range strings.SplitSeq(path, ".") {
		index, _ := strconv.Atoi(key)
		if list, ok := value.([]any); ok && index < len(list) {
			value = list[index]
		} else if object, _ := value.(map[string]any); object[key] != nil {
			value = object[key]
		} else {
			ts.Fatalf("%s has no %s", file, path)
		}
	}
	return fmt.Sprint(value)
}

func field(ts *testscript.TestScript, args []string) {
	got := lookUp(ts, args[0], args[1])
	if variable, ok := strings.CutPrefix(args[2], ">"); ok {
		ts.Setenv(variable, got)
	} else if got != args[2] {
		ts.Fatalf("%s is %q, want %q", args[1], got, args[2])
	}
}

func hook(ts *testscript.TestScript, args []string) {
	exits(ts, []string{args[0], "sh", "-c", lookUp(ts, args[1], args[2])})
}

// walk visits all that is below dir, with the content of files and the targets of links.
func walk(ts *testscript.TestScript, dir string, visit func(name string, mode fs.FileMode, content []byte)) {
	root := os.DirFS(ts.MkAbs(dir))
	ts.Check(fs.WalkDir(root, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		info, err := entry.Info()
		ts.Check(err)
		var content []byte
		if info.Mode().IsRegular() {
			content, err = fs.ReadFile(root, name)
		} else if target, notLink := fs.ReadLink(root, name); notLink == nil {
			content = []byte(target)
		}
		visit(name, info.Mode(), content)
		return err
	}))
}

// listing describes a folder, but for the download cache, which a failed command may fill.
func listing(ts *testscript.TestScript, dir string) string {
	var lines strings.Builder
	walk(ts, dir, func(name string, mode fs.FileMode, content []byte) {
		_, inCache, cached := strings.Cut(name, ".ccpkg/cache")
		if !cached || strings.HasPrefix(inCache, "/archives") {
			fmt.Fprintf(&lines, "%s %s %.8x\n", name, mode, sha256.Sum256(content))
		}
	})
	return lines.String()
}

func snapshotFile(ts *testscript.TestScript, dir string) string {
	return filepath.Join(ts.Getenv("WORK"), fmt.Sprintf(".snapshot-%.8x", sha256.Sum256([]byte(ts.MkAbs(dir)))))
}

func snapshot(ts *testscript.TestScript, dirs []string) {
	for _, dir := range dirs {
		ts.Check(os.WriteFile(snapshotFile(ts, dir), []byte(listing(ts, dir)), 0o644))
	}
}

func unchanged(ts *testscript.TestScript, dirs []string) {
	for _, dir := range dirs {
		before, after := ts.ReadFile(snapshotFile(ts, dir)), listing(ts, dir)
		if changes := diff.Diff("before", []byte(before), "after", []byte(after)); changes != nil {
			ts.Fatalf("%s has changed:\n%s", dir, changes)
		}
	}
}

func nowhere(ts *testscript.TestScript, args []string) {
	walk(ts, args[1], func(name string, _ fs.FileMode, content []byte) {
		excepted := slices.ContainsFunc(args[2:], func(prefix string) bool { return strings.HasPrefix(name, prefix) })
		if !excepted && bytes.Contains(content, []byte(args[0])) {
			ts.Fatalf("%s holds %q", name, args[0])
		}
	})
}

func mode(ts *testscript.TestScript, args []string) {
	info, err := os.Lstat(ts.MkAbs(args[1]))
	if ts.Check(err); runtime.GOOS != "windows" && !strings.HasPrefix(info.Mode().String(), args[0]) {
		ts.Fatalf("%s has the mode %s, want %s", args[1], info.Mode(), args[0])
	}
}
