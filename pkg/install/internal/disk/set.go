package disk

import (
	"crypto/sha256"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"path"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/ccpkg/ccpkg/pkg/install/internal/memo"
	"github.com/ccpkg/ccpkg/pkg/internal/limits"
	"github.com/ccpkg/ccpkg/pkg/internal/text"
)

// memoryBudget is how much of its packages an operation keeps in memory, so that each host's copy needs no reading.
const memoryBudget = 8 << 20

// Memory counts the bytes that the sets made by it keep.
type Memory struct{ kept atomic.Int64 }

// Set gives the files of a package or a bundle as they are installed: scripts are made fit to run.
type Set struct {
	fsys     fs.FS
	programs []string
	memory   *Memory
	known    memo.Of[string, *File]
}

// NewSet takes the files that are executed directly.
func (m *Memory) NewSet(fsys fs.FS, programs []string) *Set {
	return &Set{fsys: fsys, programs: programs, memory: m}
}

// Under returns the files at or below dir, by their paths relative to it.
func (s *Set) Under(dir string) (Tree, error) {
	var names []string
	if err := fs.WalkDir(s.fsys, dir, func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			names = append(names, name)
		}
		return err
	}); err != nil {
		return nil, err
	}
	s.readAhead(names)
	files := make(Tree, len(names))
	for _, name := range names {
		f, err := s.File(name)
		if err != nil {
			return nil, err
		}
		if dir != "." {
			name = path.Clean("./" + strings.TrimPrefix(name, dir))
		}
		files[name] = f
	}
	return files, nil
}

// readAhead reads many files on all cores. A failure shows again when that file is asked for.
func (s *Set) readAhead(names []string) {
	const batchFiles = 16
	if len(names) <= batchFiles {
		return
	}
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for batch := range slices.Chunk(names, batchFiles) {
		group.Go(func() error {
			for _, name := range batch {
				_, _ = s.File(name)
			}
			return nil
		})
	}
	_ = group.Wait()
}

// Fingerprint sums up the content of the named files and folders, whatever they are called.
func (s *Set) Fingerprint(names []string) (string, error) {
	digests := map[string]string{}
	for _, name := range names {
		files, err := s.Under(name)
		if err != nil {
			return "", err
		}
		for relative, f := range files {
			digests[path.Join(name, relative)] = f.Digest
		}
	}
	return strings.Join(slices.Sorted(maps.Values(digests)), " "), nil
}

// File reads a file the first time that it is asked for.
func (s *Set) File(name string) (*File, error) {
	return s.known.Get(name, func() (*File, error) { return s.read(name) })
}

func (s *Set) read(name string) (*File, error) {
	source, err := s.fsys.Open(name)
	if err != nil {
		return nil, err
	}
	defer source.Close()
	info, err := source.Stat()
	if err != nil {
		return nil, err
	}
	// A file that is kept is read whole, and any other at first only as far as it takes to tell a script.
	size, small := info.Size(), info.Size() <= limits.Document
	keep := small && s.memory.kept.Add(size) <= memoryBudget
	if !keep {
		size = min(size, int64(len(text.BOM)+len("#!")))
	}
	data := make([]byte, size)
	if _, err := io.ReadFull(source, data); err != nil {
		return nil, err
	}
	script := text.IsScript(data)
	f := &File{Size: info.Size(), script: script && small, fsys: s.fsys, name: name}
	f.Executable = script || info.Mode()&0o100 != 0 || slices.Contains(s.programs, name)
	if f.script {
		rest, err := io.ReadAll(source)
		if err != nil {
			return nil, err
		}
		data = text.Runnable(append(data, rest...))
	}
	hash := sha256.New()
	hash.Write(data)
	if keep {
		f.Data = data
	}
	if err := copyAll(hash, source); err != nil { // also what makes an archive check the CRC
		return nil, err
	}
	f.Digest = fmt.Sprintf("sha256:%x", hash.Sum(nil))
	return f, nil
}
