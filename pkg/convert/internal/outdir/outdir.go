// Package outdir keeps the files of an export up to date in a folder that may also hold the author's own.
package outdir

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/convert/internal/plugin"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/source"
	"github.com/ccpkg/ccpkg/pkg/internal/atomicfile"
	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// RecordFile lists what an export wrote. Every other file of the folder is the author's.
const RecordFile = ".ccpkg-export.json"

const recordVersion = 1

// Record is the content of RecordFile.
type Record struct {
	Version     int               `json:"export_version"`
	Format      string            `json:"format"`
	Marketplace string            `json:"marketplace,omitempty"`
	Files       map[string]string `json:"files"` // the digest of each
}

// Folder is the destination of an export. It need not exist.
type Folder struct {
	dir     string
	Earlier Record
}

// Open reads what an earlier export has left in dir.
func Open(dir, format string) (*Folder, error) {
	if dir == "" {
		return nil, errors.New("no output folder was given; name one with -o DIR")
	}
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return nil, fmt.Errorf("%s is a file; choose a folder", dir)
	}
	f, record := &Folder{dir: dir}, filepath.Join(dir, RecordFile)
	switch err := jsonfile.Read(record, &f.Earlier); {
	case errors.Is(err, fs.ErrNotExist):
		return f, nil
	case err != nil:
		return nil, err
	}
	if err := jsonfile.CheckVersion(record, f.Earlier.Version, recordVersion); err != nil {
		return nil, err
	}
	if f.Earlier.Format != format {
		return nil, fmt.Errorf("%s holds an export for %s; give each format a folder of its own", dir, f.Earlier.Format)
	}
	for name := range f.Earlier.Files {
		if !fs.ValidPath(name) || strings.Contains(name, `\`) || slices.Contains(strings.Split(name, "/"), ".git") {
			return nil, fmt.Errorf("%s lists %s, which no export writes; take that line out", record, name)
		}
	}
	return f, nil
}

func (f *Folder) path(name string) string { return filepath.Join(f.dir, filepath.FromSlash(name)) }

// Plan is what has to happen in the folder.
type Plan struct {
	Write  []string // with the record last, so that an interrupted export is finished by the next
	Remove []string
	Edited []string // of those, the ones that somebody has changed since they were written
	Kept   []string // the author's, in place of the package's file of that name
	files  plugin.Files
}

// Compare works out how to make the folder hold files. It fails if one of the author's is in the way.
func (f *Folder) Compare(files plugin.Files, record Record) (*Plan, error) {
	p := &Plan{files: files}
	record.Version, record.Files = recordVersion, map[string]string{}
	for _, name := range source.SortedKeys(files) {
		if err := f.checkWay(name); err != nil {
			return nil, err
		}
		found, executable := f.digest(name)
		wanted, written := digest(files[name].Data), f.Earlier.Files[name]
		switch edited := found != "" && found != wanted && found != written; {
		case isAuthors(name) && (edited || found != "" && written == ""):
			p.Kept = append(p.Kept, name)
			continue
		case edited && written == "":
			return nil, inTheWay(f.path(name))
		case edited:
			p.Edited, p.Write = append(p.Edited, name), append(p.Write, name)
		case found != wanted || executable != files[name].Executable && runtime.GOOS != "windows":
			p.Write = append(p.Write, name)
		}
		record.Files[name] = wanted
	}
	for _, name := range source.SortedKeys(f.Earlier.Files) {
		if _, wanted := files[name]; wanted || f.checkWay(name) != nil {
			continue
		}
		switch found, _ := f.digest(name); {
		case found == f.Earlier.Files[name]:
			p.Remove = append(p.Remove, name)
		case found != "" && !isAuthors(name):
			p.Edited, p.Remove = append(p.Edited, name), append(p.Remove, name)
		}
	}
	files[RecordFile] = plugin.File{Data: jsonfile.Indented(record)}
	if found, _ := f.digest(RecordFile); found != digest(files[RecordFile].Data) {
		p.Write = append(p.Write, RecordFile)
	}
	return p, nil
}

// isAuthors recognises what an author keeps for the repository, so that their version counts.
func isAuthors(name string) bool {
	return source.IsAboutProject(name) && !source.Within(name, "skills") ||
		strings.HasPrefix(name, ".git") || name == ".editorconfig"
}

// checkWay refuses a name that lies behind a link, behind a file of the author's, or in the source of a package.
func (f *Folder) checkWay(name string) error {
	for at := name; ; at = path.Dir(at) {
		var m struct {
			Spec string `json:"spec_version"`
		}
		if jsonfile.Read(f.path(path.Join(at, manifest.FileName)), &m) == nil && m.Spec != "" &&
			f.Earlier.Files[path.Join(at, manifest.FileName)] == "" {
			return fmt.Errorf("%s holds a package, which an export would mix with; choose another folder", f.path(at))
		}
		if at == "." {
			return nil
		}
		switch info, err := os.Lstat(f.path(at)); {
		case err != nil, info.IsDir() && at != name, info.Mode().IsRegular() && (at == name || f.Earlier.Files[at] != ""):
		case !info.IsDir() || !f.holdsOnlyOurs(at):
			return inTheWay(f.path(at))
		}
	}
}

func (f *Folder) holdsOnlyOurs(dir string) bool {
	files := source.FilesUnder(os.DirFS(f.dir), dir)
	return len(files) > 0 && !slices.ContainsFunc(files, func(name string) bool {
		found, _ := f.digest(name)
		return found == "" || found != f.Earlier.Files[name]
	})
}

func inTheWay(name string) error {
	return fmt.Errorf("%s is in the way, and no export wrote it; move it away, or choose another folder", name)
}

// digest returns "" if there is no such file. One that cannot be read differs from every other.
func (f *Folder) digest(name string) (sum string, executable bool) {
	info, err := os.Lstat(f.path(name))
	if err != nil || info.IsDir() {
		return "", false
	}
	data, err := os.ReadFile(f.path(name))
	if err != nil {
		return "unreadable", false
	}
	return digest(data), info.Mode()&0o100 != 0
}

// digest does not see the line ends of text, which a checkout may have changed.
func digest(data []byte) string {
	if bytes.IndexByte(data, 0) < 0 {
		data = bytes.ReplaceAll(data, []byte("\r\n"), []byte("\n"))
	}
	return fmt.Sprintf("sha256:%x", sha256.Sum256(data))
}

// Apply carries out a plan, and returns the name under which each edited file is saved.
func (f *Folder) Apply(ctx context.Context, p *Plan) (saved []string, err error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	for _, name := range p.Edited {
		aside := name + ".edited"
		for n := 2; source.Exists(f.path(aside)); n++ {
			aside = fmt.Sprintf("%s.edited-%d", name, n)
		}
		if err := os.Rename(f.path(name), f.path(aside)); err != nil {
			return saved, err
		}
		saved = append(saved, aside)
	}
	for _, name := range p.Remove {
		if err := atomicfile.Remove(f.path(name)); err != nil {
			return saved, err
		}
		for dir := path.Dir(name); dir != "."; dir = path.Dir(dir) {
			_ = os.Remove(f.path(dir)) // fails unless it is empty
		}
	}
	for _, name := range p.Write {
		mode := fs.FileMode(0o644)
		if p.files[name].Executable {
			mode = 0o755
		}
		err := os.MkdirAll(filepath.Dir(f.path(name)), 0o755)
		if err = cmp.Or(err, atomicfile.Write(f.path(name), p.files[name].Data, mode)); err != nil {
			return saved, err
		}
	}
	return saved, nil
}
