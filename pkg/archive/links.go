package archive

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/state"
)

const removeLink = "remove the link, or list it in .ccpkgignore"

// linkResolver decides which links of a folder may be packed as copies.
type linkResolver struct {
	root, workTree string
	known          map[string]linkTarget // a link is met once for each way that leads to its folder
}

type linkTarget struct {
	file    string
	kind    fs.FileMode // set even if refused, since an ignore rule may ask for it
	refused *problem
}

func newLinkResolver(root string) *linkResolver {
	return &linkResolver{root: root, workTree: state.WorkTree(root), known: map[string]linkTarget{}}
}

// isLink also reports a Windows junction, which has no type of its own.
func isLink(file string, kind fs.FileMode) bool {
	if kind&fs.ModeIrregular != 0 {
		_, err := os.Readlink(file)
		return err == nil
	}
	return kind&fs.ModeSymlink != 0
}

func (r *linkResolver) resolve(link string) linkTarget {
	target, ok := r.known[link]
	if !ok {
		target = r.follow(link)
		r.known[link] = target
	}
	return target
}

func (r *linkResolver) follow(link string) linkTarget {
	file, err := filepath.EvalSymlinks(link)
	if err == nil && file == link { // a junction, which EvalSymlinks leaves as it is
		file, err = os.Readlink(link)
	}
	var info fs.FileInfo
	if err == nil {
		info, err = os.Stat(file)
	}
	if err != nil {
		return linkTarget{refused: &problem{codeLink, "the symbolic link is broken, or part of a cycle", removeLink}}
	}
	return linkTarget{file, info.Mode().Type(), r.check(file)}
}

func (r *linkResolver) check(target string) *problem {
	for _, dir := range []string{r.root, r.workTree} {
		inside, err := filepath.Rel(dir, target)
		if err != nil || !filepath.IsLocal(inside) {
			continue
		}
		if slices.ContainsFunc(strings.Split(inside, string(filepath.Separator)), neverPacked) {
			return &problem{
				codeLink, fmt.Sprintf("the symbolic link points to %s, which is never packed", printable(inside)), removeLink,
			}
		}
		return nil
	}
	return &problem{codeLink,
		fmt.Sprintf("the symbolic link points to %s, outside the package and its git work tree", printable(target)),
		"replace the link with a copy, or list it in .ccpkgignore"}
}
