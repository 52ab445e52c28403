// Package scan looks through a file as it streams by for what should not be published:
// private keys, tokens, invisible characters, and a first line that no system can run.
package scan

import (
	"bytes"
	"cmp"
	"io"
	"path"
	"slices"
	"strings"
	"sync"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/ccpkg/ccpkg/pkg/internal/text"
)

// Kind is a class of Hit.
type Kind int

// The kinds of hits.
const (
	Secret Kind = iota
	Hidden
	CRLFShebang
	kinds
)

// Hit is one thing found. What describes it, and never quotes a secret.
type Hit struct {
	Kind Kind
	Line int
	What string
}

const (
	windowSize = 64 << 10
	behind     = 64   // bytes kept before the part being searched
	ahead      = 1024 // bytes awaited after it, so that no match is cut in two
	sniffSize  = 8000 // a NUL among this many first bytes marks a binary file
	maxHits    = 10   // of each kind in one file
)

var windows = sync.Pool{New: func() any { return new([windowSize]byte) }}

// Scanner searches one file in constant memory. How the bytes are split over writes makes no difference.
type Scanner struct {
	prose   bool
	hidden  bool // whether hidden characters are sought
	window  []byte
	from    int // where the part of window that is not yet searched starts
	lines   int // before from
	started bool
	binary  bool
	utf16   io.WriteCloser // decodes into decoded, which does the search
	decoded *Scanner
	hits    []Hit
	counts  [kinds]int
}

// New returns a scanner for the file of that name. Hidden characters are sought in prose,
// and in any text that is offered to a model.
func New(name string, offered bool) *Scanner {
	prose := IsProse(name)
	return &Scanner{prose: prose, hidden: prose || offered}
}

// IsProse reports whether name is that of a Markdown or plain-text file.
func IsProse(name string) bool {
	switch strings.ToLower(path.Ext(name)) {
	case ".md", ".markdown", ".mdc", ".mdx", ".txt", ".rst":
		return true
	}
	return false
}

// Done reports whether the rest of the file can make no difference.
func (s *Scanner) Done() bool { return s.binary }

// Write searches p. It never fails.
func (s *Scanner) Write(p []byte) (int, error) {
	for rest := p; len(rest) > 0 && !s.binary; {
		if s.utf16 != nil {
			_, _ = s.utf16.Write(rest) // the decoder replaces what is invalid
			break
		}
		if s.window == nil {
			s.window = windows.Get().(*[windowSize]byte)[:0]
		}
		size := min(len(rest), windowSize-len(s.window))
		s.window, rest = append(s.window, rest[:size]...), rest[size:]
		if len(s.window) == windowSize && s.search(windowSize-ahead) {
			s.window, s.from = s.window[:copy(s.window, s.window[windowSize-ahead-behind:])], behind
		}
	}
	return len(p), nil
}

// Close ends the file and returns its hits, ordered by line.
func (s *Scanner) Close() []Hit {
	if s.window != nil {
		s.search(len(s.window))
		windows.Put((*[windowSize]byte)(s.window[:windowSize]))
		s.window = nil
	}
	if s.utf16 != nil {
		_ = s.utf16.Close()
		return s.decoded.Close()
	}
	return s.sorted()
}

func (s *Scanner) sorted() []Hit {
	slices.SortStableFunc(s.hits, func(a, b Hit) int {
		return cmp.Or(cmp.Compare(a.Line, b.Line), cmp.Compare(a.Kind, b.Kind))
	})
	return s.hits
}

// search looks for matches that start in window[from:to]. It reports false if the window is not UTF-8 text.
func (s *Scanner) search(to int) bool {
	if !s.started {
		s.started = true
		s.sniff()
	}
	if s.binary || s.utf16 != nil {
		return false
	}
	s.findTokens(to)
	s.findKeys(to)
	if s.hidden {
		s.findHidden(to)
	}
	s.lines += bytes.Count(s.window[s.from:to], []byte("\n"))
	return true
}

// sniff decides from the first bytes how to read the file.
func (s *Scanner) sniff() {
	head := s.window[:min(len(s.window), sniffSize)]
	switch {
	case text.IsUTF16(head) && !bytes.Contains(head, []byte{0, 0, 0}): // fonts and icons start like UTF-16
		order := unicode.LittleEndian
		if head[0] == 0 {
			order = unicode.BigEndian
		}
		s.decoded = &Scanner{prose: s.prose, hidden: s.hidden}
		s.utf16 = transform.NewWriter(s.decoded, unicode.UTF16(order, unicode.UseBOM).NewDecoder())
		_, _ = s.utf16.Write(s.window)
	case !s.prose && bytes.IndexByte(head, 0) >= 0: // one NUL must not exempt Markdown
		s.binary = true
	default:
		line, _, _ := bytes.Cut(bytes.TrimPrefix(head, []byte(text.BOM)), []byte("\n"))
		if bytes.HasPrefix(line, []byte("#!")) && bytes.HasSuffix(line, []byte("\r")) {
			s.add(CRLFShebang, 0, "the #! line ends in CRLF")
		}
	}
}

// add records a hit at an offset of the window, once per line.
func (s *Scanner) add(kind Kind, at int, what string) {
	if s.counts[kind] == maxHits {
		return
	}
	line := s.lines + bytes.Count(s.window[s.from:max(at, s.from)], []byte("\n")) + 1
	if !slices.ContainsFunc(s.hits, func(h Hit) bool { return h.Kind == kind && h.Line == line }) {
		s.hits = append(s.hits, Hit{kind, line, what})
		s.counts[kind]++
	}
}

// each calls match at every occurrence of c that is not yet searched, and skips the rest of a line that matched.
func (s *Scanner) each(c byte, to int, match func(at int) bool) {
	for at := s.from; at < to; at++ {
		next := bytes.IndexByte(s.window[at:to], c)
		if next < 0 {
			return
		}
		if at += next; match(at) {
			at = s.lineEnd(at)
		}
	}
}

func (s *Scanner) lineEnd(at int) int {
	line, _, _ := bytes.Cut(s.window[at:], []byte("\n"))
	return at + len(line)
}
