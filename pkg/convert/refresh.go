package convert

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"

	"github.com/ccpkg/ccpkg/pkg/archive"
	"github.com/ccpkg/ccpkg/pkg/convert/internal/source"
	"github.com/ccpkg/ccpkg/pkg/internal/atomicfile"
	"github.com/ccpkg/ccpkg/pkg/internal/edit"
	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// amendment is one edit of a manifest that exists.
type amendment struct {
	about   string // the component's file or folder
	message string
	edit.Change
}

// refresh lists the components that a manifest lacks, and takes out those that are gone.
func refresh(dir, name string) (Report, error) {
	file := filepath.Join(dir, manifest.FileName)
	packed, err := archive.Folder(dir)
	if err != nil {
		return Report{}, err
	}
	pkg, before := manifest.Load(packed)
	var written manifest.Manifest // with its paths as they are spelled
	if pkg == nil || pkg.SpecVersion == "" || jsonfile.Read(file, &written) != nil {
		return Report{}, fmt.Errorf("%s already exists, and cannot be brought up to date; "+
			"correct it, or name another folder:\n%w", file, before.Err())
	}
	if name != "" && name != pkg.Name {
		return Report{}, fmt.Errorf("%s already names the package %s; edit it, or leave out --name", file, pkg.Name)
	}
	amendments := slices.Concat(goneDocuments(dir, written.Components), additions(pkg, source.FolderOf(packed, dir, dir)))
	changes, err := amend(dir, amendments, before)
	if err != nil {
		return Report{}, err
	}
	return Report{Name: pkg.Name, Dir: dir, Changes: changes}, nil
}

type documentList struct {
	key  string
	refs []manifest.Ref
}

func documentLists(c manifest.Components) []documentList {
	return []documentList{{"skills", c.Skills}, {"agents", c.Agents}, {"commands", c.Commands}}
}

func entryOf(kind edit.Kind, value any, at ...string) []edit.Entry {
	return []edit.Entry{{Kind: kind, Path: at, Value: string(jsonfile.Compact(value))}}
}

func goneDocuments(dir string, c manifest.Components) (all []amendment) {
	for _, list := range documentLists(c) {
		for _, ref := range list.refs {
			if _, err := os.Lstat(filepath.Join(dir, ref.Path)); errors.Is(err, fs.ErrNotExist) {
				all = append(all, amendment{ref.Path, "it is gone, and taken out of " + list.key,
					edit.Change{Remove: entryOf(edit.Element, ref, "components", list.key)}})
			}
		}
	}
	return all
}

func additions(pkg *manifest.Package, files *source.Folder) (all []amendment) {
	add := func(about, key string, kind edit.Kind, value any) {
		if about != "" {
			all = append(all, amendment{about, "listed under " + key, edit.Change{Put: entryOf(kind, value, "components", key)}})
		}
	}
	listed, found := pkg.Components, pkg.Unlisted()
	for _, list := range documentLists(found) {
		for _, ref := range list.refs {
			add(ref.Path, list.key, edit.Element, ref)
		}
	}
	add(found.Hooks, "hooks", edit.Member, found.Hooks)
	add(found.MCP, "mcp", edit.Member, found.MCP)
	add(found.LSP, "lsp", edit.Member, found.LSP)
	if both := found.Instructions; both != nil {
		about := cmp.Or(both.Base, "instructions/hosts")
		if listed.Instructions != nil {
			both.Base = listed.Instructions.Base
			maps.Copy(both.Hosts, listed.Instructions.Hosts)
		}
		add(about, "instructions", edit.Member, both)
	}
	declared := map[string]bool{}
	for _, template := range []string{listed.Hooks, listed.MCP, listed.LSP, found.Hooks, found.MCP, found.LSP} {
		slots := usedSlots(files, template)
		for _, name := range slices.Sorted(maps.Keys(slots)) {
			if _, has := pkg.Config[name]; !has && !declared[name] {
				declared[name] = true
				all = append(all, amendment{template, "its slot " + name + " is declared; describe it in the manifest",
					edit.Change{Put: entryOf(edit.Member, slots[name], "config", name)}})
			}
		}
	}
	return all
}

// amend writes the manifest, without the additions whose files prove to have errors.
// If it is then worse than before, the original is put back.
func amend(dir string, amendments []amendment, before manifest.Findings) (changes []Change, err error) {
	if len(amendments) == 0 {
		return nil, nil
	}
	file := filepath.Join(dir, manifest.FileName)
	original, err := os.ReadFile(file)
	if err != nil {
		return nil, err
	}
	after, err := tryOut(dir, original, amendments)
	count := len(amendments)
	amendments = slices.DeleteFunc(amendments, func(a amendment) bool {
		at := slices.IndexFunc(after, func(f manifest.Finding) bool {
			return isNewError(f, before) && (f.File == a.about || path.Dir(f.File) == a.about)
		})
		if at >= 0 {
			changes = append(changes, Change{Dropped, a.about, "not listed: " + after[at].Message + "; " + after[at].Fix})
		}
		return at >= 0
	})
	if len(amendments) < count {
		after, err = tryOut(dir, original, amendments)
	}
	if worse := slices.DeleteFunc(after, func(f manifest.Finding) bool { return !isNewError(f, before) }); len(worse) > 0 {
		err = errors.Join(fmt.Errorf("%s is left as it was, since listing what the folder holds gives:\n%w", file, worse),
			rewrite(file, original))
	}
	for _, a := range amendments {
		changes = append(changes, Change{Changed, a.about, a.message})
	}
	return changes, err
}

func isNewError(f manifest.Finding, before manifest.Findings) bool {
	return f.Severity == manifest.SeverityError && !slices.ContainsFunc(before, func(old manifest.Finding) bool {
		return old.Code == f.Code && old.File == f.File
	})
}

// tryOut writes the amended manifest, and returns the findings of the package.
func tryOut(dir string, original []byte, amendments []amendment) (manifest.Findings, error) {
	var change edit.Change
	for _, a := range amendments {
		change.Remove, change.Put = append(change.Remove, a.Remove...), append(change.Put, a.Put...)
	}
	file := filepath.Join(dir, manifest.FileName)
	amended, _, err := edit.Apply(edit.JSON, original, edit.Memo{}, change)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	if err := rewrite(file, amended); err != nil {
		return nil, err
	}
	packed, err := archive.Folder(dir)
	if err != nil {
		return nil, err
	}
	_, findings := manifest.Load(packed)
	return findings, nil
}

// rewrite keeps a file's mode, and a link to it.
func rewrite(file string, data []byte) error {
	file, err := filepath.EvalSymlinks(file)
	if err != nil {
		return err
	}
	info, err := os.Stat(file)
	if err != nil {
		return err
	}
	return atomicfile.Write(file, data, info.Mode().Perm())
}
