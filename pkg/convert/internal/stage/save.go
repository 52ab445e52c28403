package stage

import (
	"cmp"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// Save writes the named files into dir.
func (s *Stage) Save(dir string, names ...string) error {
	for _, name := range names {
		file := s.root.find(name)
		content, err := file.content()
		if err != nil {
			return err
		}
		err = createFile(filepath.Join(dir, filepath.FromSlash(name)), content, file.mode)
		if err = cmp.Or(err, content.Close()); err != nil {
			return err
		}
	}
	return nil
}

// createFile never replaces a file, and leaves none behind if it fails.
func createFile(name string, content io.Reader, mode fs.FileMode) error {
	if err := os.MkdirAll(filepath.Dir(name), 0o755); err != nil {
		return err
	}
	out, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	_, err = io.Copy(out, content)
	if err = cmp.Or(err, out.Close()); err != nil {
		return errors.Join(err, os.Remove(name))
	}
	return nil
}
