package layout

import (
	"cmp"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/convert/internal/source"
)

// Remote is where a marketplace says that a plugin is stored. Nothing in it has been checked.
type Remote struct {
	Kind                       string // "git" or "npm"
	Repository, Ref, SHA, Path string // a Repository with no colon is OWNER/REPO on GitHub
	Package, Version, Registry string
}

// readRemote reads the object that an entry has for its source.
func readRemote(kind string, fields source.Object) (*Remote, error) {
	r := &Remote{
		Kind: "git", Repository: cmp.Or(fields.Text("url"), fields.Text("repo")),
		Ref: fields.Text("ref"), SHA: fields.Text("sha"), Path: fields.Text("path"),
		Package: fields.Text("package"), Version: fields.Text("version"), Registry: fields.Text("registry"),
	}
	switch {
	case kind == "":
		return nil, errors.New(`it has no source; add one such as "./plugins/NAME"`)
	case kind == "npm" && r.Package != "":
		r.Kind = kind
	case r.Repository == "" || !slices.Contains([]string{"github", "url", "git", "git-subdir"}, kind):
		return nil, fmt.Errorf("ccpkg cannot fetch a source of the kind %s; download the plugin and import its folder", kind)
	}
	return r, nil
}

// String spells a repository as a source for `ccpkg install`, and an npm package as npm:NAME[@VERSION].
func (r Remote) String() string {
	if r.Kind == "npm" {
		return strings.TrimSuffix("npm:"+r.Package+"@"+r.Version, "@")
	}
	repository := "github:" + r.Repository
	if strings.Contains(r.Repository, ":") {
		repository = "git+" + strings.TrimPrefix(r.Repository, "git+")
	}
	ref := cmp.Or(r.SHA, r.Ref)
	if folder := path.Clean(r.Path); folder != "." {
		return repository + "#" + cmp.Or(ref, "HEAD") + ":" + folder
	}
	return strings.TrimSuffix(repository+"#"+ref, "#")
}

// isWholeRepository reports whether r is the top of a repository, at no fixed commit or ref.
func (r *Remote) isWholeRepository() bool {
	return r != nil && r.Kind == "git" && r.Ref+r.SHA == "" && path.Clean(r.Path) == "."
}
