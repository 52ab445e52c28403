// Package runlog keeps the launcher's recent runs, as lines of JSON in two files for each package.
package runlog

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
)

const (
	version = 1
	// fileLimit is the size at which a package's file takes the place of its older one.
	fileLimit = 128 << 10
	// keptFor is how long a file lasts that is not written to.
	keptFor = 30 * 24 * time.Hour

	current, older = ".jsonl", ".old.jsonl"
)

// The outcomes of a run.
const (
	Passed   = "passed"
	Blocked  = "blocked"
	Failed   = "failed"
	TimedOut = "timed-out"
)

// Entry is one run of a hook, or one start of a server.
type Entry struct {
	Time       time.Time `json:"time"`
	Package    string    `json:"package"`
	Scope      string    `json:"scope"` // its id
	Host       string    `json:"host"`
	Event      string    `json:"event"`
	Hook       string    `json:"hook,omitempty"`
	Outcome    string    `json:"outcome"`
	DurationMS int64     `json:"duration_ms"`
	Error      string    `json:"error,omitempty"`
}

type line struct {
	Version int `json:"log_version"`
	Entry
}

// appendLine encodes a line by hand, since a struct's first encoding by reflection costs as much as writing the file.
func (e Entry) appendLine(data []byte) []byte {
	data = fmt.Appendf(data, `{"log_version":%d,"duration_ms":%d`, version, e.DurationMS)
	for _, member := range [][2]string{
		{"time", e.Time.Format(time.RFC3339Nano)}, {"package", e.Package}, {"scope", e.Scope}, {"host", e.Host},
		{"event", e.Event}, {"hook", e.Hook}, {"outcome", e.Outcome}, {"error", e.Error},
	} {
		if member[1] != "" {
			data = append(append(data, `,"`+member[0]+`":`...), jsonfile.Compact(member[1])...)
		}
	}
	return append(data, '}')
}

// Dir returns the folder of the logs.
func Dir(home state.Home) string { return home.Dir("logs") }

// Files returns the paths of a package's log, which need not exist.
func Files(home state.Home, name string) []string {
	return []string{filepath.Join(Dir(home), name+older), filepath.Join(Dir(home), name+current)}
}

// Append adds entries of one package. It reports no failure, since a log must never be in a hook's way.
func Append(home state.Home, entries ...Entry) {
	if len(entries) == 0 {
		return
	}
	var lines []byte
	for _, entry := range entries { // each starts a line, so that one which a full disk cut short spoils no other
		lines = entry.appendLine(append(lines, '\n'))
	}
	path := filepath.Join(Dir(home), entries[0].Package)
	file, err := os.OpenFile(path+current, os.O_WRONLY|os.O_APPEND, 0)
	if errors.Is(err, fs.ErrNotExist) {
		_ = os.Mkdir(Dir(home), 0o700)
		state.RemoveOlder(Dir(home), keptFor)
		file, err = os.OpenFile(path+current, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600)
	}
	if err != nil {
		return
	}
	_, _ = file.Write(lines) // in one piece, so that parallel hooks need no lock
	size, _ := file.Seek(0, io.SeekCurrent)
	_ = file.Close()
	if size <= fileLimit {
		return
	}
	if info, err := os.Stat(path + current); err == nil && info.Size() > fileLimit { // or another hook was quicker
		_ = os.Rename(path+current, path+older)
	}
}

// Read returns a package's entries, oldest first, or those of all packages if name is empty.
func Read(home state.Home, name string) ([]Entry, error) {
	files, err := os.ReadDir(Dir(home))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	var entries []Entry
	for _, file := range slices.Backward(files) {
		owner, _, _ := strings.Cut(file.Name(), ".")
		if !strings.HasSuffix(file.Name(), current) || name != "" && owner != name {
			continue
		}
		more, err := readFile(filepath.Join(Dir(home), file.Name()))
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
		entries = append(entries, more...)
	}
	slices.SortStableFunc(entries, func(a, b Entry) int { return a.Time.Compare(b.Time) })
	return entries, nil
}

func readFile(path string) ([]Entry, error) {
	data, err := os.ReadFile(path)
	var entries []Entry
	for text := range bytes.Lines(data) {
		var l line
		damage := json.Unmarshal(text, &l)
		if l.Version > version {
			return nil, jsonfile.CheckVersion(path, l.Version, version)
		}
		if damage == nil && l.Outcome != "" {
			entries = append(entries, l.Entry)
		}
	}
	return entries, err
}

// HookName returns what stands for a hook's command in an entry.
func HookName(command string) string {
	const longest = 120
	if len(command) <= longest {
		return command
	}
	return strings.ToValidUTF8(command[:longest/2]+"…"+command[len(command)-longest/2:], "")
}
