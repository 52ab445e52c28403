package launch

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/ccpkg/ccpkg/pkg/internal/state"
)

// sessionLifetime is how long the notes of a silent session are kept.
const sessionLifetime = 30 * 24 * time.Hour

// The notes that wait for the next answer in which a host can take them.
const (
	contextNote = "context"
	messageNote = "message"
)

// session is what a package's hooks leave for their later runs in one session of a host: a small file for each note.
type session struct{ dir, pkg string }

func (t *target) session(id string) session {
	return session{filepath.Join(t.sessions, state.ShortHash(t.host.ID+" "+id)), t.name}
}

func (s session) path(note string) string { return filepath.Join(s.dir, s.pkg+"."+note) }

// write creates the note, and the session's folder with its first one.
func (s session) write(note, text string, flag int) error {
	file, err := os.OpenFile(s.path(note), os.O_WRONLY|os.O_CREATE|flag, 0o600)
	if errors.Is(err, fs.ErrNotExist) {
		state.RemoveOlder(filepath.Dir(s.dir), sessionLifetime)
		_ = os.MkdirAll(s.dir, 0o700)
		file, err = os.OpenFile(s.path(note), os.O_WRONLY|os.O_CREATE|flag, 0o600)
	}
	if err != nil {
		return err
	}
	_, err = file.WriteString(text)
	return errors.Join(err, file.Close())
}

// add appends a line to a note, unless the line is empty.
func (s session) add(note, line string) error {
	if line == "" {
		return nil
	}
	return s.write(note, line+"\n", os.O_APPEND)
}

func (s session) read(note string) string {
	text, _ := os.ReadFile(s.path(note))
	return string(text)
}

func (s session) forget(note string) { _ = os.Remove(s.path(note)) }

// take returns a note and removes it. Of two parallel calls, one gets it.
func (s session) take(note string) string {
	text := s.read(note)
	if text == "" || os.Remove(s.path(note)) != nil {
		return ""
	}
	return text
}

// claim reports whether the note is new. One that cannot be written counts as new, so that a full disk stops no hook.
func (s session) claim(note string) bool {
	return !errors.Is(s.write(note, "", os.O_EXCL), fs.ErrExist)
}
