package manifest

import (
	"errors"
	"io"
	"io/fs"
	"maps"
	"path"
	"runtime"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/ccpkg/ccpkg/pkg/internal/scan"
)

// Lint reads every file of the package and returns what is wrong beyond validity.
// It repeats nothing that Load has reported.
func (p *Package) Lint() Findings {
	inspector := p.Inspector()
	var readers errgroup.Group
	readers.SetLimit(runtime.GOMAXPROCS(0))
	_ = fs.WalkDir(p.FS, ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			inspector.addUnreadable(name, err)
		case entry.Type().IsRegular():
			readers.Go(func() error {
				if err := inspector.read(name); err != nil {
					inspector.addUnreadable(name, err)
				}
				return nil
			})
		}
		return nil
	})
	_ = readers.Wait() // every failure became a finding
	return inspector.Findings()
}

// Hazards returns the part of Lint that should stop packing and installing. See [Findings.Hazards].
func (p *Package) Hazards() Findings { return p.Lint().Hazards() }

// Inspector gives the findings of Lint to a caller that reads all the package's files anyway,
// such as a packer, and so saves a second pass over them.
type Inspector struct {
	pkg     *Package
	folders map[string]bool // of skills and agents

	mu       sync.Mutex
	findings Findings
}

// Inspector returns an Inspector that has seen no file yet.
func (p *Package) Inspector() *Inspector {
	folders := map[string]bool{}
	for _, doc := range slices.Concat(p.Skills, p.Agents) {
		folders[path.Dir(doc.File)] = true
	}
	return &Inspector{pkg: p, folders: folders}
}

// File returns a writer for the content of the named file, which counts once it is closed.
// The writer never fails. Several files may be written at once.
func (i *Inspector) File(name string) io.WriteCloser { return i.inspect(name) }

func (i *Inspector) inspect(name string) *inspectedFile {
	return &inspectedFile{scan.New(name, i.isResource(name)), i, name}
}

// Findings returns what Lint would, for the files that have been written and closed.
func (i *Inspector) Findings() Findings {
	i.mu.Lock()
	defer i.mu.Unlock()
	p := i.pkg
	return slices.Concat(p.survey.findings, p.survey.hazards, i.findings, p.unusedSlots(), p.unlistedFindings()).sorted()
}

type inspectedFile struct {
	*scan.Scanner
	inspector *Inspector
	name      string
}

func (f *inspectedFile) Close() error {
	for _, hit := range f.Scanner.Close() {
		if finding, ok := f.inspector.judge(f.name, hit); ok {
			f.inspector.add(finding)
		}
	}
	return nil
}

var readBuffers = sync.Pool{New: func() any { return new([64 << 10]byte) }}

func (i *Inspector) read(name string) error {
	file, err := i.pkg.FS.Open(name)
	if err != nil {
		return err
	}
	defer file.Close()
	inspected := i.inspect(name)
	defer inspected.Close()
	buffer := readBuffers.Get().(*[64 << 10]byte)
	defer readBuffers.Put(buffer)
	for err == nil && !inspected.Done() {
		var size int
		size, err = file.Read(buffer[:])
		_, _ = inspected.Write(buffer[:size])
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

func (i *Inspector) add(finding Finding) {
	i.mu.Lock()
	defer i.mu.Unlock()
	i.findings = append(i.findings, finding)
}

func (i *Inspector) addUnreadable(name string, err error) {
	i.add(Finding{
		Code: codeUnreadableFile, Severity: SeverityError, File: name, Message: unreadable(err), Fix: fixUnreadable,
	})
}

// judge turns a hit into a finding, if it matters in that file.
func (i *Inspector) judge(name string, hit scan.Hit) (Finding, bool) {
	f := Finding{Severity: SeverityError, File: name, Line: hit.Line}
	switch hit.Kind {
	case scan.Secret:
		f.Code, f.Message = CodeEmbeddedSecret, "the file holds what looks like "+hit.What
		f.Fix = "remove it and use a secret config slot, list the file in .ccpkgignore, or pass --allow " +
			CodeEmbeddedSecret + " if it is no secret"
		return f, true
	case scan.CRLFShebang:
		f.Code, f.Severity = codeCRLFShebang, SeverityWarning
		f.Message = hit.What + ", so Linux and macOS cannot run the script as it is"
		f.Fix = "save it with LF line ends, and add `* text=auto eol=lf` to .gitattributes"
		return f, !isDependency(name)
	}
	f.Code, f.Message, f.Fix = CodeHiddenUnicode, hiddenMessage(hit), fixHidden
	// Either no component offers the file to a model, or it is code or data, which may have a use for such characters.
	if !i.isResource(name) || !scan.IsProse(name) {
		f.Severity = SeverityWarning
	}
	_, searched := i.pkg.survey.searched[name]
	return f, !searched && !isDependency(name)
}

// isResource reports whether the file is in the folder of a skill or an agent.
func (i *Inspector) isResource(name string) bool {
	for folder := path.Dir(name); folder != "." && folder != "/"; folder = path.Dir(folder) {
		if i.folders[folder] {
			return true
		}
	}
	return false
}

func isDependency(name string) bool { return strings.Contains("/"+name, "/node_modules/") }

func (p *Package) unusedSlots() Findings {
	if p.survey.incomplete {
		return nil
	}
	names := slices.Sorted(maps.Keys(p.survey.unused))
	if len(p.Hooks) > 0 {
		names = p.notReadByHooks(names)
	}
	var findings Findings
	for _, name := range names[:min(len(names), maxFindings)] {
		line, column := p.survey.unused[name]()
		findings = append(findings, Finding{codeUnusedSlot, SeverityWarning, FileName, line, column,
			"nothing uses the slot " + quoted(name),
			"refer to it as ${config." + name + "}, read it from the environment in a hook, or remove it"})
	}
	return findings
}

// notReadByHooks drops the names that a hook might read from its environment. Scripts load other files,
// so any file but documentation counts. If there is too much to search, every slot may be in use.
func (p *Package) notReadByHooks(names []string) []string {
	budget := 256 << 20 // bytes compared
	search := func(content string) {
		if budget -= len(content) * len(names); budget < 0 {
			names = nil
		}
		names = slices.DeleteFunc(names, func(name string) bool { return strings.Contains(content, name) })
	}
	searchFile := func(name string) {
		const perFile = 1 << 20
		if len(names) > 0 {
			data, _ := readAtMost(p.FS, name, perFile) // reading the files for hazards reports a failure
			budget -= 16 * len(data)
			search(string(data))
		}
	}
	for _, hook := range p.Hooks {
		search(hook.Command)
	}
	for _, script := range p.survey.scripts {
		searchFile(script)
	}
	_ = fs.WalkDir(p.FS, ".", func(name string, entry fs.DirEntry, err error) error {
		switch _, loaded := p.survey.searched[name]; {
		case len(names) == 0:
			return fs.SkipAll
		case err != nil:
		case entry.IsDir() && entry.Name() == "node_modules":
			return fs.SkipDir
		case entry.Type().IsRegular() && !loaded && !scan.IsProse(name):
			searchFile(name)
		}
		return nil
	})
	return names
}
