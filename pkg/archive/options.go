package archive

import (
	"fmt"
	"io"
	"runtime"
	"sync"

	"github.com/ccpkg/ccpkg/pkg/internal/limits"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// Options lets a caller follow [Pack], [Archive.Verify] and [Archive.Unpack]. Every field may be nil.
type Options struct {
	// Progress reports how many bytes of content are done. Calls never overlap, and done never falls.
	Progress func(done, total int64)

	// Inspect is called once for each file, concurrently for different files. The writer that it returns
	// is fed the file's content in order and is then closed, also after a failure. A nil writer skips the file.
	// An error from the writer stops the work.
	Inspect func(name string) io.WriteCloser

	// Accept is called by Pack and Unpack after all content is read and before the output is moved into place.
	// Its error is returned as it is, and leaves no output.
	Accept func() error
}

// Summary describes an archive.
type Summary struct {
	Digest   string // "sha256:" and the SHA-256 of the whole file, in hexadecimal
	Files    int    // files in the package
	Size     int64  // bytes of the archive
	Unpacked int64  // bytes of the files

	BundledFiles    int   // files inside the .mcpb bundles among them, which count against the limits too
	BundledUnpacked int64 // bytes of those files
}

// Warnings returns what does not make the archive called name invalid, but is worth saying: that it is large.
func (s Summary) Warnings(name string) manifest.Findings {
	const megabyte = 1_000_000
	if s.Size <= limits.PackedWarning {
		return nil
	}
	return manifest.Findings{{
		Code: codeLarge, Severity: manifest.SeverityWarning, File: name,
		Message: fmt.Sprintf("the archive is %.1f MB, and should not exceed %d MB", float64(s.Size)/megabyte,
			limits.PackedWarning/megabyte),
		Fix: "leave files out with .ccpkgignore, or reference a large .mcpb bundle by its URL",
	}}
}

func (o Options) inspect(name string) io.WriteCloser {
	if o.Inspect != nil {
		if w := o.Inspect(name); w != nil {
			return w
		}
	}
	return discard{}
}

func (o Options) accept() error {
	if o.Accept == nil {
		return nil
	}
	return o.Accept()
}

type discard struct{}

func (discard) Write(p []byte) (int, error) { return len(p), nil }
func (discard) Close() error                { return nil }

// meter adds up the progress of several goroutines.
type meter struct {
	mu          sync.Mutex
	done, total int64
	report      func(done, total int64)
}

func (m *meter) add(n int64) {
	if m.report == nil {
		return
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.done += n
	m.report(m.done, m.total)
}

// workers is capped so that memory does not grow with the machine.
func workers() int { return min(runtime.GOMAXPROCS(0), 8) }
