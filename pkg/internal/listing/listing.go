// Package listing opens a folder of a file system that is held in memory.
package listing

import (
	"errors"
	"io"
	"io/fs"
)

// Open returns the open form of a folder with the given entries.
func Open(path string, info fs.FileInfo, entries []fs.DirEntry) fs.ReadDirFile {
	return &folder{path, info, entries}
}

type folder struct {
	path   string
	info   fs.FileInfo
	unread []fs.DirEntry
}

func (f *folder) Stat() (fs.FileInfo, error) { return f.info, nil }
func (f *folder) Close() error               { return nil }

func (f *folder) Read([]byte) (int, error) {
	return 0, &fs.PathError{Op: "read", Path: f.path, Err: errors.New("is a folder")}
}

func (f *folder) ReadDir(count int) ([]fs.DirEntry, error) {
	if count > 0 && len(f.unread) == 0 {
		return nil, io.EOF
	}
	if count <= 0 || count > len(f.unread) {
		count = len(f.unread)
	}
	entries := f.unread[:count:count]
	f.unread = f.unread[count:]
	return entries, nil
}
