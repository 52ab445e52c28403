// Package policy reads the policy files, and says what they forbid.
package policy

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/install/internal/disk"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/registry"
)

const (
	fileName = "policy.json"
	variable = "CCPKG_POLICY"
)

// systemDir is set by the linker, for a test that builds the program. A variable or a flag would be a way around it.
var systemDir string

// Locations say where the policy files of a command are looked for.
type Locations struct {
	System  string // a folder, if any
	Named   string // a file that has to exist, or its folder
	Home    state.Home
	Project string // its root, if any
}

// Of returns the locations on this machine. Tests never get the machine's own folder.
func Of(home state.Home, project string) Locations {
	at := Locations{System: systemDir, Named: os.Getenv(variable), Home: home, Project: project}
	if !testing.Testing() {
		at.System = cmp.Or(systemDir, machineDir())
	}
	return at
}

// Policy is all the files that apply. Every one of them has to allow a package.
type Policy struct {
	files func() ([]*file, error)
}

// New reads the files when they are first needed, so that a broken one stops only what it could forbid.
func New(locate func() Locations) *Policy {
	return &Policy{sync.OnceValues(func() ([]*file, error) { return readAll(locate()) })}
}

func readAll(at Locations) ([]*file, error) {
	var candidates, files []*file
	if at.System != "" {
		candidates = append(candidates, &file{path: filepath.Join(at.System, fileName)})
	}
	if at.Named != "" {
		named, _ := filepath.Abs(at.Named) // it fails only without a working folder
		if info, err := os.Stat(named); err == nil && info.IsDir() {
			named = filepath.Join(named, fileName)
		}
		if !disk.Exists(named) {
			return nil, &Unreadable{named, fmt.Errorf("%s, which %s names, does not exist; correct the variable",
				named, variable)}
		}
		candidates = append(candidates, &file{path: named})
	}
	candidates = append(candidates, &file{path: at.Home.Dir(fileName)})
	if at.Project != "" {
		candidates = append(candidates, &file{path: filepath.Join(at.Project, state.Folder, fileName)})
	}
	for _, f := range candidates {
		if slices.ContainsFunc(files, func(other *file) bool { return other.path == f.path }) {
			continue
		}
		if at.Project != "" && disk.Inside(filepath.Join(at.Project, state.Folder), f.path) {
			f.project = at.Project
		}
		switch found, err := f.read(string(at.Home)); {
		case err != nil:
			return nil, &Unreadable{f.path, err}
		case found:
			files = append(files, f)
		}
	}
	return files, nil
}

// Unreadable is a policy file that cannot be understood, and so allows nothing.
type Unreadable struct {
	File  string
	Cause error // names the file
}

func (u *Unreadable) Error() string {
	return "a policy that cannot be read allows nothing: " + u.Cause.Error()
}

// Files returns the paths of the files that apply, or an *Unreadable.
func (p *Policy) Files() ([]string, error) {
	files, err := p.files()
	paths := []string{}
	for _, f := range files {
		paths = append(paths, f.path)
	}
	return paths, err
}

func (p *Policy) anyFile(test func(*file) bool) bool {
	files, _ := p.files() // whatever judges a package reports the failure
	return slices.ContainsFunc(files, test)
}

// NeedsSignatures reports whether packages have to be signed.
func (p *Policy) NeedsSignatures() bool {
	return p.anyFile(func(f *file) bool { return len(f.keys) > 0 })
}

// NeedsContent reports whether a rule is about more than a package's source.
func (p *Policy) NeedsContent() bool {
	return p.anyFile(func(f *file) bool { return len(f.keys)+len(f.denied) > 0 || f.licenses != nil })
}

// Doubts returns the rule, if any, under which an archive that came with the project cannot be taken on the
// lockfile's word. The project's own policy is none: who can change the lockfile can change that too.
func (p *Policy) Doubts(archive string) *Breach {
	files, _ := p.files() // whatever judges a package reports the failure
	for _, f := range files {
		if b := f.judgePlace(placeOfPath(archive)); b != nil && f.project == "" {
			return b
		}
	}
	return nil
}

type waivedKey struct{}

// Waive returns a context for what is always allowed: reading a source, and rewriting a package as it is installed.
func Waive(ctx context.Context) context.Context { return context.WithValue(ctx, waivedKey{}, true) }

// Admit refuses a source before anything is fetched from it. A name is judged once a registry has resolved it.
func (p *Policy) Admit(ctx context.Context, source registry.Source) error {
	if ctx.Value(waivedKey{}) != nil {
		return nil
	}
	if source.Kind == registry.Name {
		_, err := p.files()
		return err
	}
	return p.admit(placeOf(source))
}

// Guard returns a context in which nothing is fetched from a forbidden place.
func (p *Policy) Guard(ctx context.Context) context.Context {
	if ctx.Value(waivedKey{}) != nil {
		return ctx
	}
	return registry.WithGate(ctx, func(canonical string) error {
		at := placeOfCanonical(strings.TrimSuffix(canonical, ".minisig")) // a signature goes with its file
		// GitHub redirects the download of a release to these. Named directly, they fail Admit or Judge.
		at.onTheWay = strings.HasPrefix(canonical, "https://release-assets.githubusercontent.com/") ||
			strings.HasPrefix(canonical, "https://objects.githubusercontent.com/")
		return p.admit(at)
	})
}

func (p *Policy) admit(at place) error {
	files, err := p.files()
	for _, f := range files {
		if b := f.judgePlace(at); b != nil {
			return b
		}
	}
	return err
}

// Refusal returns the error for a package with breaches, or nil if there are none.
func Refusal(name string, breaches []*Breach) error {
	all := make([]error, len(breaches))
	for i, b := range breaches {
		all[i] = fmt.Errorf("%s is refused: %w", name, b)
	}
	return errors.Join(all...)
}
