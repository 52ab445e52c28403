package git

import (
	"cmp"
	"context"
	"maps"
	"path"
	"slices"
	"strings"
)

// Commit returns the commit that a source's ref names at present, without fetching it.
// A commit's id is returned as it is, abbreviated or not.
func (f Fetcher) Commit(ctx context.Context, source Source) (string, error) {
	if isFullCommit(source.Ref) {
		return strings.ToLower(source.Ref), nil
	}
	s, err := f.begin("")
	if err != nil {
		return "", err
	}
	defer func() { _ = s.end() }()
	r, err := s.connect(ctx, source.URL)
	if err != nil {
		return "", err
	}
	known, err := listRefs(ctx, r, source.Ref)
	if err != nil {
		return "", err
	}
	ref := known.split(source).Ref
	if commit := known.commit(ref); commit != "" || looksLikeCommit(ref) {
		return cmp.Or(commit, strings.ToLower(ref)), nil
	}
	return "", known.lack(ref)
}

func isFullCommit(ref string) bool { return looksLikeCommit(ref) && (len(ref) == 40 || len(ref) == 64) }

// refs holds a repository's commits by the full names of its refs.
type refs map[string]string

// listRefs lists the refs that wanted may be among. Pull requests are left out if possible: they can be megabytes.
func listRefs(ctx context.Context, r *remote, wanted string) (refs, error) {
	args := []string{"ls-remote", "--heads", "--tags", "origin"}
	first, _, _ := strings.Cut(wanted, "/")
	if slices.Contains([]string{"", "HEAD", "refs", "pull", "merge-requests"}, first) {
		args = []string{"ls-remote", "origin"}
	}
	listed, err := r.contact(ctx, &command{args: args})
	known := refs{}
	for line := range strings.Lines(listed) {
		commit, name, _ := strings.Cut(strings.TrimSpace(line), "\t")
		known[strings.TrimSuffix(name, "^{}")] = commit // a tag's commit follows the tag
	}
	return known, err
}

// commit looks a ref up in git's order.
func (known refs) commit(ref string) string {
	return cmp.Or(known[cmp.Or(ref, "HEAD")], known["refs/"+ref], known["refs/tags/"+ref], known["refs/heads/"+ref])
}

// split moves the end of the source's Ref that is no part of any ref to its Subdir.
func (known refs) split(source Source) Source {
	for ref := source.Ref; ref != "." && ref != "/"; ref = path.Dir(ref) {
		if known.commit(ref) != "" || looksLikeCommit(ref) {
			rest := strings.TrimPrefix(strings.TrimPrefix(source.Ref, ref), "/")
			return Source{source.URL, ref, path.Join(rest, source.Subdir)}
		}
	}
	return source
}

func (known refs) lack(ref string) error {
	if ref == "" {
		return missing("default branch", "HEAD", nil, "name a branch with #REF")
	}
	var names []string
	for _, name := range slices.Sorted(maps.Keys(known)) {
		names = append(names, strings.TrimPrefix(strings.TrimPrefix(name, "refs/heads/"), "refs/tags/"))
	}
	return missing("branch, tag or commit", ref, names, "check the spelling, or leave it out for the default branch")
}
