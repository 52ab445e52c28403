package consent

import (
	"bytes"
	"cmp"
	"fmt"
	"io/fs"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/rogpeppe/go-internal/diff"

	"github.com/ccpkg/ccpkg/pkg/install/internal/acquire"
	"github.com/ccpkg/ccpkg/pkg/install/internal/disk"
	"github.com/ccpkg/ccpkg/pkg/internal/limits"
	"github.com/ccpkg/ccpkg/pkg/internal/text"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// Diff returns a unified diff of two versions of a package. It only names a file that is no text, or too large.
func Diff(old, next *acquire.Content) (string, error) {
	before, err := old.Files.Under(".")
	if err != nil {
		return "", err
	}
	after, err := next.Files.Under(".")
	if err != nil {
		return "", err
	}
	both := maps.Clone(before)
	maps.Copy(both, after)
	var all strings.Builder
	for _, name := range slices.Sorted(maps.Keys(both)) {
		if before[name] != nil && after[name] != nil && before[name].Digest == after[name].Digest {
			continue
		}
		a, errA := readSide("a/", old, name, before[name])
		b, errB := readSide("b/", next, name, after[name])
		if err := cmp.Or(errA, errB); err != nil {
			return "", err
		}
		all.WriteString(compare(a, b))
	}
	return all.String(), nil
}

// side is one version of a file.
type side struct {
	label  string
	text   []byte
	opaque bool
}

const absent = "/dev/null"

func readSide(prefix string, c *acquire.Content, name string, file *disk.File) (side, error) {
	if file == nil {
		return side{label: absent}, nil
	}
	s := side{label: prefix + c.Name + "/" + name, opaque: file.Size > limits.Document}
	if s.opaque {
		return s, nil
	}
	data, err := fs.ReadFile(c.FS, name)
	if decoded, notUnicode := text.ToUTF8(data); notUnicode == nil {
		data = decoded
	}
	if name == manifest.FileName { // its checksum differs whenever anything does
		data = regexp.MustCompile(`,\s*"checksum":\s*"sha256:\w+"(\s*}\s*)$`).ReplaceAll(data, []byte("$1"))
	}
	s.text, s.opaque = data, bytes.IndexByte(data, 0) >= 0
	return s, err
}

func compare(a, b side) string {
	if a.opaque || b.opaque {
		return fmt.Sprintf("Binary files %s and %s differ\n", a.label, b.label)
	}
	_, unified, differs := strings.Cut(string(diff.Diff(a.label, a.text, b.label, b.text)), "\n") // less its title
	if !differs && (a.label == absent || b.label == absent) {
		return fmt.Sprintf("--- %s\n+++ %s\n", a.label, b.label) // an empty file
	}
	return unified
}
