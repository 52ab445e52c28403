package launch

import (
	"errors"
	"os"
	"path/filepath"

	"github.com/ccpkg/ccpkg/pkg/internal/state"
)

// deferredPath names the file in which context waits for a session's next tool result.
func (t *target) deferredPath(session string) string {
	return filepath.Join(t.Data, ".context-"+state.ShortHash(session))
}

func (t *target) deferContext(session, context string) error {
	file, err := os.OpenFile(t.deferredPath(session), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return err
	}
	_, err = file.WriteString(context + "\n")
	return errors.Join(err, file.Close())
}

func (t *target) takeDeferred(session string) string {
	path := t.deferredPath(session)
	context, err := os.ReadFile(path)
	if err != nil || os.Remove(path) != nil { // of two parallel calls, one delivers it
		return ""
	}
	return string(context)
}
