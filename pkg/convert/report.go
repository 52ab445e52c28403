package convert

import "github.com/ccpkg/ccpkg/pkg/convert/internal/plugin"

// Report says what became of one package. Exactly one of Dir, Source and Err is set.
type Report struct {
	Name    string
	Dir     string   // where the package was written
	Changes []Change // in the order in which they were made
	Source  string   // for a marketplace entry stored in another repository: what to give to `ccpkg install`
	Err     error    // for a marketplace entry that could not be converted: why
}

// ChangeKind says how a change matters to the user.
type ChangeKind string

// The kinds of change.
const (
	Created ChangeKind = "created" // Init wrote a file
	Changed ChangeKind = "changed" // rewritten, filled in or tidied, with the same effect
	Limited ChangeKind = "limited" // carried over, but for one host only or with less effect
	Dropped ChangeKind = "dropped" // not carried over
	Setting ChangeKind = "setting" // a config slot for the user to set
)

// Change is one difference between a source and its package.
type Change struct {
	Kind    ChangeKind `json:"kind"`
	File    string     `json:"file"` // relative to the source, with forward slashes
	Message string     `json:"message"`
}

// String returns the change as one line.
func (c Change) String() string {
	return string(c.Kind) + ": " + plugin.Note{File: c.File, Message: c.Message}.Text()
}

func changes(notes plugin.Notes) (all []Change) {
	for _, note := range notes {
		all = append(all, Change{ChangeKind(note.Kind), note.File, note.Message})
	}
	return all
}
