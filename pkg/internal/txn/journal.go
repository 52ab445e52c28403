package txn

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
)

const (
	journalName   = "journal"
	formatVersion = 1
	commitMark    = "committed"
)

// phase is the number of complete lines in the journal.
type phase int

const (
	staging phase = iota + 1
	swapping
	committed
)

// journal is the file's first line: all that recovery may have to touch.
type journal struct {
	Version int      `json:"version"`
	Folders []string `json:"folders,omitempty"` // to be created, parents first
	Steps   []*step  `json:"steps,omitempty"`
	Secrets []string `json:"secrets,omitempty"`
	Expired []string `json:"expired,omitempty"`
	Prune   []string `json:"prune,omitempty"`

	path string
	ends []int64 // where each complete line ends
}

// step replaces or removes one path.
type step struct {
	Path   string `json:"path"`   // for a Shared write, the real file
	Name   string `json:"name"`   // the path as the caller gave it
	Hidden string `json:"hidden"` // the stem of the step's hidden names
	Remove bool   `json:"remove,omitempty"`

	Shared  bool            `json:"shared,omitempty"`
	BaseSum string          `json:"base_sum,omitempty"`
	DataSum string          `json:"data_sum,omitempty"`
	Undo    json.RawMessage `json:"undo,omitempty"`

	found observed
	tree  *Tree
	link  *Link
	write *Write
}

// observed is what staging learnt about a step. The journal's second line has one for each.
type observed struct {
	Existed bool   `json:"existed,omitempty"`
	InPlace bool   `json:"in_place,omitempty"` // a rename would lose the file's hard links or its owner
	Inode   uint64 `json:"inode,omitempty"`    // of the staged file, to tell it from what an exchange puts there
}

// The hidden names have a leading dot and an ending that no host loads.
func (s *step) staged() string  { return s.hidden(".new") }
func (s *step) backup() string  { return s.hidden(".old") }
func (s *step) scratch() string { return s.hidden(".tmp") }

func (s *step) hidden(ending string) string {
	return filepath.Join(filepath.Dir(s.Path), s.Hidden+ending)
}

// sum identifies content. It is empty for nil, which stands for no file.
func sum(data []byte) string {
	if data == nil {
		return ""
	}
	digest := sha256.Sum256(data)
	return hex.EncodeToString(digest[:])
}

func (j *journal) phase() phase { return phase(len(j.ends)) }

// parents returns the folders whose entries the transaction changes.
func (j *journal) parents() []string {
	paths := slices.Clone(j.Folders)
	for _, step := range j.Steps {
		paths = append(paths, step.Path)
	}
	return parentsOf(paths)
}

// advance durably enters the next phase. After an error the file may be in either; see retreat.
func (j *journal) advance(d *disk) error {
	var record any
	var end int64
	switch j.phase() {
	case staging:
		found := make([]observed, len(j.Steps))
		for i, step := range j.Steps {
			found[i] = step.found
		}
		record, end = found, j.ends[0]
	case swapping:
		record, end = commitMark, j.ends[1]
	default:
		record = j
	}
	line := append(jsonfile.Compact(record), '\n')
	if err := d.replaceTail(j.path, end, line); err != nil {
		return explain(j.path, err)
	}
	j.ends = append(j.ends, end+int64(len(line)))
	return nil
}

// retreat durably cuts the file back to a phase. It needs no free space.
func (j *journal) retreat(d *disk, to phase) error {
	if err := d.replaceTail(j.path, j.ends[to-1], nil); err != nil {
		return explain(j.path, err)
	}
	j.ends = j.ends[:to]
	return nil
}

// readJournal returns nil if there is none. A line that was cut short does not count, since nothing acted on it.
func readJournal(d *disk, dir string) (*journal, error) {
	j := &journal{path: filepath.Join(dir, journalName)}
	data, err := d.read(j.path)
	if data == nil {
		return nil, explain(j.path, err)
	}
	var end int64
	for line := range bytes.Lines(data) {
		if !bytes.HasSuffix(line, []byte("\n")) {
			break
		}
		err := j.decode(line)
		if newer := jsonfile.CheckVersion(j.path, j.Version, formatVersion); newer != nil {
			return nil, newer
		}
		if err != nil {
			return nil, fmt.Errorf(
				"%s:%d: the record of an interrupted change is damaged (%w); delete the file, then run `ccpkg doctor --fix`",
				j.path, len(j.ends)+1, err)
		}
		end += int64(len(line))
		j.ends = append(j.ends, end)
	}
	return j, nil
}

func (j *journal) decode(line []byte) error {
	switch j.phase() {
	case staging:
		var found []observed
		if err := json.Unmarshal(line, &found); err != nil || len(found) != len(j.Steps) {
			return errors.New("it does not match the line before")
		}
		for i, step := range j.Steps {
			step.found = found[i]
		}
	case swapping, committed:
		if string(bytes.TrimSpace(line)) != `"`+commitMark+`"` || j.phase() == committed {
			return errors.New("unexpected text")
		}
	default:
		if err := json.Unmarshal(line, j); err != nil {
			return err
		}
		if j.Version < 1 || slices.ContainsFunc(j.Steps, func(s *step) bool {
			return s == nil || s.Hidden == "" || !filepath.IsAbs(s.Path)
		}) {
			return errors.New("a field is missing")
		}
	}
	return nil
}
