package git

import (
	"fmt"
	"net/url"
	"path"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/registry/internal/address"
)

// ParsePage reads an HTTPS address of a repository, or of a page that shows one of its folders or files.
// For any other address, the result has no URL.
func ParsePage(page *url.URL) (Source, error) {
	var steps []string
	for step := range strings.FieldsFuncSeq(page.EscapedPath(), func(r rune) bool { return r == '/' }) {
		step, _ = url.PathUnescape(step) // EscapedPath is well-formed
		steps = append(steps, step)
	}
	host := strings.TrimSuffix(strings.ToLower(page.Host), ":443")
	if forge := strings.TrimPrefix(host, "www."); IsForge(forge) {
		host = forge
	}
	if len(steps) > 2 && steps[len(steps)-2] == "_git" {
		return azurePage(page), nil
	}
	repository, view := splitPage(host, steps)
	if repository == nil {
		if IsForge(host) && len(steps) < 2 {
			return Source{}, fmt.Errorf("not a repository; write https://%s/OWNER/REPO", host)
		}
		return Source{}, nil
	}
	name := path.Join(repository...)
	clone := url.URL{Scheme: "https", User: page.User, Host: host, Path: "/" + strings.TrimSuffix(name, ".git") + ".git"}
	source := Source{URL: clone.String()}
	if len(view) == 0 {
		if strings.HasSuffix(name, ".git") { // no page has this address, so the fragment is no anchor
			source.Ref, source.Subdir = SplitFragment(page.Fragment)
		}
		return source, nil
	}
	shown, ok := shownBy(view)
	switch {
	case ok:
		source.Ref, source.Subdir = splitAtRefEnd(shown)
		return source, nil
	case slices.Contains([]string{"issues", "pull", "pulls", "merge_requests", "wiki", "discussions"}, view[0]),
		slices.Equal(view, []string{"releases", "latest"}),
		len(view) == 1 && slices.Contains([]string{"releases", "tags", "branches", "actions"}, view[0]):
		return Source{}, fmt.Errorf("this page shows no files; for its repository, write %s", address.Shown(source.URL))
	}
	return Source{}, nil
}

// azurePage reads an address of Azure DevOps, which puts GB, GT or GC before a branch, a tag or a commit.
func azurePage(page *url.URL) Source {
	clone := url.URL{Scheme: "https", User: page.User, Host: page.Host, Path: strings.TrimSuffix(page.Path, "/")}
	version := page.Query().Get("version")
	_, subdir := SplitFragment(":" + strings.TrimPrefix(page.Query().Get("path"), "/"))
	return Source{URL: clone.String(), Ref: version[min(2, len(version)):], Subdir: subdir}
}

// IsForge reports whether a host is known to keep repositories at OWNER/REPO.
func IsForge(host string) bool {
	return slices.Contains([]string{"github.com", "gitlab.com", "bitbucket.org", "codeberg.org"}, host)
}

// splitPage cuts the path of a page after the repository, if it names one.
func splitPage(host string, steps []string) (repository, view []string) {
	dash, last := slices.Index(steps, "-"), len(steps)-1
	switch {
	case dash >= 2:
		return steps[:dash], steps[dash+1:]
	case last > 2 && steps[2] == "tree",
		last > 2 && steps[2] == "blob" && (IsForge(host) || path.Ext(steps[last]) == ".md"): // else it may be a download
		return steps[:2], steps[2:]
	case last >= 0 && strings.HasSuffix(steps[last], ".git"):
		return steps, nil
	case len(steps) < 2:
		return nil, nil
	case host == "gitlab.com": // groups nest
		if dash >= 0 || steps[0] == "api" || slices.Contains(steps, "uploads") || slices.Contains(steps, "raw") {
			return nil, nil
		}
		return steps, nil
	case IsForge(host):
		return steps[:2], steps[2:]
	}
	return nil, nil
}

// shownBy returns the REF/DIR that the rest of a page's path shows. A file stands for the folder that it describes.
func shownBy(view []string) (shown string, ok bool) {
	kind, rest := view[0], view[1:]
	if len(rest) > 1 && (kind == "releases" && rest[0] == "tag" ||
		kind == "src" && slices.Contains([]string{"branch", "tag", "commit"}, rest[0])) {
		kind, rest = strings.Replace(kind, "releases", "tree", 1), rest[1:]
	}
	if len(rest) == 0 || !slices.Contains([]string{"tree", "blob", "src", "commit", "commits", "tags"}, kind) {
		return "", false
	}
	if last := len(rest) - 1; last > 0 && (kind == "blob" || kind == "src") && path.Ext(rest[last]) != "" {
		rest = rest[:last]
	}
	// The folder of a manifest stands for its plugin.
	if last := len(rest) - 1; last > 0 && strings.HasPrefix(rest[last], ".") && strings.HasSuffix(rest[last], "-plugin") {
		rest = rest[:last]
	}
	return strings.Join(rest, "/"), true
}

// splitAtRefEnd cuts REF/DIR before the first folder that no ref could hold. The repository's refs settle the rest.
func splitAtRefEnd(shown string) (ref, subdir string) {
	steps := strings.Split(shown, "/")
	end := 1
	for end < len(steps) && IsRefName(steps[end]) && !strings.HasPrefix(steps[end], ".") {
		end++
	}
	return strings.Join(steps[:end], "/"), strings.Join(steps[end:], "/")
}

// SplitFragment reads REF[:SUBDIR].
func SplitFragment(fragment string) (ref, subdir string) {
	ref, subdir, _ = strings.Cut(fragment, ":")
	if subdir = path.Clean(subdir); subdir == "." {
		subdir = ""
	}
	return ref, subdir
}
