package archive

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/text"
)

// extractor writes the content of a file into a folder that does not exist yet. Errors start with name.
type extractor func(ctx context.Context, f *os.File, size int64, name, dir string) error

// IsForeign reports whether a file is one for [Extract] rather than [Open]: a ZIP that is no package, a tar archive,
// gzipped or not, or a lone Markdown file. name is the path or the URL that the file came from.
// What is called .ccpkg or .mcpb is never foreign.
func IsForeign(file, name string) bool {
	f, info, err := openRegular(file)
	if err != nil {
		return false
	}
	defer f.Close()
	return extractorFor(f, info.Size(), name) != nil
}

// Extract writes the content of a file for which [IsForeign] holds into a new folder inside parent, and returns that
// folder. It is named after the archive's wrapping folder, which is removed, or else after name. The entries meet the
// same rules and limits as a package's, and a failure leaves nothing behind. Errors start with name.
func Extract(ctx context.Context, file, name, parent string) (dir string, err error) {
	f, info, err := openRegular(file)
	if err != nil {
		return "", err
	}
	defer f.Close()
	extract := extractorFor(f, info.Size(), name)
	if extract == nil {
		return "", errors.New(name + ": not a ZIP or tar archive of another tool, nor a SKILL.md; check the file")
	}
	stage, err := os.MkdirTemp(parent, ".extract-")
	if err != nil {
		return "", err
	}
	defer os.RemoveAll(stage)
	root := filepath.Join(stage, "files")
	if err := extract(ctx, f, info.Size(), name, root); err != nil {
		return "", explainLinks(err)
	}
	title := fileTitle(name)
	switch top, _ := os.ReadDir(root); {
	case len(top) == 0:
		return "", errors.New(name + ": the archive holds no file; download it again")
	case len(top) == 1 && top[0].IsDir() && !isPartOfLayout(top[0].Name()):
		root, title = filepath.Join(root, top[0].Name()), top[0].Name()
	}
	dir = filepath.Join(parent, folderName(title))
	return dir, os.Rename(root, dir)
}

// extractorFor goes by content where it can, since an address need not say what it serves.
func extractorFor(f *os.File, size int64, name string) extractor {
	start := make([]byte, tarMagicAt+len(tarMagic))
	_, _ = f.ReadAt(start, 0) // a short file has zeros there
	switch extension := strings.ToLower(path.Ext(filePath(name))); {
	case extension == ".ccpkg" || extension == ".mcpb":
	case hasSignature(start, sigLocal):
		if !holdsPackage(f, size) {
			return extractZip
		}
	case hasSignature(start, gzipMagic) || hasSignature(start[tarMagicAt:], tarMagic):
		return extractTar
	case extension == ".md":
		return extractSkill
	}
	return nil
}

// holdsPackage reports whether a ZIP has a manifest of ours. Other tools use that file's name too.
func holdsPackage(r io.ReaderAt, size int64) bool {
	a := &Archive{}
	if a.load(r, size) != nil {
		return false
	}
	saved, _ := fs.ReadFile(a, manifestName)
	doc, err := text.ToUTF8(saved)
	return err != nil || bytes.Contains(doc, []byte(`"spec_version"`)) || bytes.Contains(doc, []byte(`"checksum"`))
}

func extractZip(ctx context.Context, f *os.File, size int64, name, dir string) error {
	a := &Archive{name: name, foreign: true}
	if err := a.load(f, size); err != nil {
		return err
	}
	_, err := a.Unpack(ctx, dir, Options{})
	return err
}

func extractSkill(_ context.Context, f *os.File, size int64, name, dir string) error {
	const skillFile = "SKILL.md"
	check := newChecker(name)
	if !check.admit(skillFile, 0, size, streamed{}) {
		return check.err()
	}
	var start [512]byte
	n, _ := f.ReadAt(start[:], 0)
	if page := bytes.ToLower(bytes.TrimSpace(start[:n])); hasAnyPrefix(string(page), "<!doctype html", "<html") {
		return errors.New(name + ": this is a web page, not a skill; use the address of the raw file")
	}
	return createFile(below(dir, skillFile), modeFile, io.LimitReader(f, size))
}

func hasAnyPrefix(s string, prefixes ...string) bool {
	return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(s, prefix) })
}

func createFile(file string, mode fs.FileMode, content io.Reader) error {
	if err := os.MkdirAll(filepath.Dir(file), modeFolder); err != nil {
		return err
	}
	out, err := os.OpenFile(file, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	_, err = io.Copy(out, content)
	return cmp.Or(err, out.Close())
}

// explainLinks replaces advice that only a package's author can follow.
func explainLinks(err error) error {
	if refused, ok := errors.AsType[*report](err); ok {
		for i, f := range refused.findings {
			if f.Code == codeLink {
				refused.findings[i].Fix = "install from its repository, or unpack it yourself and name the folder"
			}
		}
	}
	return err
}

// isPartOfLayout tells a folder that means something from one that only wraps the rest.
func isPartOfLayout(folder string) bool {
	return folder[0] == '.' || slices.Contains([]string{"skills", "agents", "commands", "hooks"}, folder)
}

// filePath returns a path or a URL with forward slashes, and without a query.
func filePath(name string) string {
	if end := strings.IndexAny(name, "?#"); end >= 0 && strings.Contains(name, "://") {
		return name[:end]
	}
	return filepath.ToSlash(name)
}

// fileTitle returns a file's name without its ending, and for a SKILL.md the name of its folder.
func fileTitle(name string) string {
	folder, file := path.Split(filePath(name))
	title := strings.TrimSuffix(strings.TrimSuffix(file, path.Ext(file)), ".tar")
	if strings.EqualFold(title, "skill") {
		return path.Base(folder)
	}
	return title
}

// folderName drops what forges and browsers add, as in tools-main, tools-1.2.0 and "tools (1)",
// so that the next download of the same thing gives a package of the same name.
func folderName(title string) string {
	added := regexp.MustCompile(`(-(main|master|HEAD|[0-9a-f]{40}|v?\d+(\.\d+)+([-+][\w.]+)?)| ?\(\d+\))+$`)
	if title = added.ReplaceAllString(title, ""); unportable(title) != nil || strings.Contains(title, "/") {
		return "download"
	}
	return title
}
