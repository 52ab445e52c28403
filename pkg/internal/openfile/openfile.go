// Package openfile makes the open files and folders of a file system whose names are held in memory.
package openfile

import (
	"errors"
	"io"
	"io/fs"
	"syscall"
)

// Nonblocking is a flag for os.OpenFile that keeps it from waiting on a pipe. It changes nothing for a regular file,
// and saves the four system calls with which package os would try the flag and take it back.
const Nonblocking = syscall.O_NONBLOCK

// Regular returns an open file. It keeps the random access of its content, with which a ZIP file is read in place.
func Regular(info fs.FileInfo, content io.ReadCloser) fs.File {
	if at, ok := content.(io.ReaderAt); ok {
		return randomAccessFile{file{content, info}, at}
	}
	return file{content, info}
}

type file struct {
	io.ReadCloser
	info fs.FileInfo
}

func (f file) Stat() (fs.FileInfo, error) { return f.info, nil }

type randomAccessFile struct {
	file
	io.ReaderAt
}

// Folder returns an open folder with the given entries.
func Folder(path string, info fs.FileInfo, entries []fs.DirEntry) fs.ReadDirFile {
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
