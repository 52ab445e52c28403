package install

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"io"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/ccpkg/ccpkg/pkg/internal/limits"
	"github.com/ccpkg/ccpkg/pkg/internal/text"
)

// memoryBudget is how much of its packages an operation keeps in memory, so that the copies for each host need no second reading.
const memoryBudget = 8 << 20

// fileSet gives the files of a package or a bundle as they are installed: scripts are made fit to run.
type fileSet struct {
	fsys     fs.FS
	programs []string // files that are executed directly

	mu    sync.Mutex
	known map[string]*file
	kept  *atomic.Int64 // shared by the sets of one operation
}

// file is one file to be written.
type file struct {
	digest     string // "sha256:HEX"
	size       int64
	executable bool
	script     bool   // it goes through runnable
	link       string // the target, if it is a link instead

	data []byte // nil if it has to be read again
	fsys fs.FS
	name string
}

func (op *operation) newFileSet(fsys fs.FS, programs []string) *fileSet {
	return &fileSet{fsys: fsys, programs: programs, known: map[string]*file{}, kept: &op.kept}
}

func dataFile(data []byte) *file {
	sum := sha256.Sum256(data)
	return &file{digest: formatDigest(sum[:]), size: int64(len(data)), data: append([]byte{}, data...)}
}

func formatDigest(sum []byte) string { return "sha256:" + hex.EncodeToString(sum) }

// under returns the files at or below dir, by their paths relative to it.
func (s *fileSet) under(dir string) (map[string]*file, error) {
	files := map[string]*file{}
	err := fs.WalkDir(s.fsys, dir, func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		relative := name
		if dir != "." {
			relative = path.Clean("./" + strings.TrimPrefix(name, dir))
		}
		files[relative], err = s.file(name)
		return err
	})
	return files, err
}

// digests returns the digest of each named file. Folders among the names count as all the files in them.
func (s *fileSet) digests(names []string) (map[string]string, error) {
	digests := map[string]string{}
	for _, name := range names {
		files, err := s.under(name)
		if err != nil {
			return nil, err
		}
		for relative, f := range files {
			digests[path.Join(name, relative)] = f.digest
		}
	}
	return digests, nil
}

// fingerprint sums up the content of the named files, whatever they are called.
func (s *fileSet) fingerprint(names []string) (string, error) {
	digests, err := s.digests(names)
	return strings.Join(slices.Sorted(maps.Values(digests)), " "), err
}

func (s *fileSet) file(name string) (*file, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if f, ok := s.known[name]; ok {
		return f, nil
	}
	f, err := s.read(name)
	if err == nil {
		s.known[name] = f
	}
	return f, err
}

func (s *fileSet) read(name string) (*file, error) {
	source, err := s.fsys.Open(name)
	if err != nil {
		return nil, err
	}
	defer func() { _ = source.Close() }()
	info, err := source.Stat()
	if err != nil {
		return nil, err
	}
	// A file that is kept is read whole, and any other at first only as far as it takes to tell a script.
	size, small := info.Size(), info.Size() <= limits.Document
	keep := small && s.kept.Add(size) <= memoryBudget
	if !keep {
		size = min(size, int64(len(text.BOM)+len("#!")))
	}
	data := make([]byte, size)
	if _, err := io.ReadFull(source, data); err != nil {
		return nil, err
	}
	script := bytes.HasPrefix(bytes.TrimPrefix(data, []byte(text.BOM)), []byte("#!"))
	f := &file{size: info.Size(), script: script && small, fsys: s.fsys, name: name}
	f.executable = script || info.Mode()&0o100 != 0 || slices.Contains(s.programs, name)
	if f.script {
		rest, err := io.ReadAll(source)
		if err != nil {
			return nil, err
		}
		data = runnable(append(data, rest...))
	}
	hash := sha256.New()
	hash.Write(data)
	if keep {
		f.data = data
	}
	if err := copyAll(hash, source); err != nil { // also what makes an archive check the CRC
		return nil, err
	}
	f.digest = formatDigest(hash.Sum(nil))
	return f, nil
}

type copyBuffer [128 << 10]byte

var copyBuffers = sync.Pool{New: func() any { return new(copyBuffer) }}

// copyAll is io.Copy without a new buffer for each of thousands of files.
func copyAll(to io.Writer, from io.Reader) error {
	buffer := copyBuffers.Get().(*copyBuffer)
	defer copyBuffers.Put(buffer)
	_, err := io.CopyBuffer(struct{ io.Writer }{to}, from, buffer[:]) // a file's ReadFrom would bring its own
	return err
}

// runnable takes out of a script what stops a Unix kernel from starting it: a byte-order mark and CRLF line ends.
func runnable(script []byte) []byte {
	if bytes.IndexByte(script, 0) >= 0 { // a script with a binary payload
		return script
	}
	script = bytes.TrimPrefix(script, []byte(text.BOM))
	if first, _, _ := bytes.Cut(script, []byte("\n")); bytes.HasSuffix(first, []byte("\r")) {
		return bytes.ReplaceAll(script, []byte("\r\n"), []byte("\n"))
	}
	return script
}

func (f *file) open() (io.ReadCloser, error) {
	if f.data != nil {
		return io.NopCloser(bytes.NewReader(f.data)), nil
	}
	if !f.script {
		return f.fsys.Open(f.name)
	}
	data, err := fs.ReadFile(f.fsys, f.name)
	return io.NopCloser(bytes.NewReader(runnable(data))), err
}
