package policy

import (
	"errors"
	"fmt"
	"net/url"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/txn"
	"github.com/ccpkg/ccpkg/pkg/registry"
)

const (
	githubShort = "github:"
	githubLong  = "https://github.com/"
)

// place is where bytes come from.
type place struct {
	canonical string
	unclear   bool // servers differ on where its address leads, so only a policy without source rules allows it
	onTheWay  bool // an allowed place may lead to it, so it need only not be denied
}

func placeOf(source registry.Source) place {
	if source.Kind == registry.Path {
		return placeOfPath(source.Path)
	}
	at := placeOfCanonical(source.Canonical())
	address, _, _ := strings.Cut(source.URL, "?")
	if decoded, err := url.PathUnescape(address); err == nil {
		address = decoded
	}
	at.unclear = regexp.MustCompile(`(?i)[/:]\.\.(/|;|$)|\\|%(2e|2f|5c)`).MatchString(address)
	return at
}

func placeOfCanonical(canonical string) place {
	path, local := strings.CutPrefix(canonical, "file://")
	if !local {
		return place{canonical: canonical}
	}
	if filepath.VolumeName(strings.TrimPrefix(path, "/")) != "" {
		path = path[1:]
	}
	return placeOfPath(path)
}

// placeOfPath follows links, or one in an allowed folder would bring in any file.
func placeOfPath(path string) place {
	if resolved, err := txn.Real(path); err == nil {
		path = resolved
	}
	return place{canonical: filepath.ToSlash(filepath.Clean(path))}
}

// pattern matches a place and all that lies below it.
type pattern struct {
	written        string
	exact, anyCase *regexp.Regexp
}

// allows minds the case of a path and denies does not, so that either errs on the safe side.
func (p pattern) allows(at place) bool { return p.exact.MatchString(spelledOut(at.canonical)) }
func (p pattern) denies(at place) bool { return p.anyCase.MatchString(spelledOut(at.canonical)) }

// spelledOut lets https://* match GitHub too.
func spelledOut(canonical string) string {
	if rest, ok := strings.CutPrefix(canonical, githubShort); ok {
		return strings.TrimSuffix(githubLong+rest, "/")
	}
	return canonical
}

// parsePattern takes a source in any spelling. A star stands for any text, but one in a host stays in the host.
func parsePattern(written, home, project string) (pattern, error) {
	canonical, err := canonicalPattern(written, home, project)
	if err != nil {
		return pattern{}, err
	}
	server, path := "", strings.TrimSuffix(strings.TrimSuffix(spelledOut(canonical), "/*"), "/")
	if scheme, rest, ok := strings.Cut(path, "://"); ok {
		host, _, _ := strings.Cut(rest, "/")
		server, path = scheme+"://"+host, rest[len(host):]
	}
	glob := func(text, star string) string { return strings.ReplaceAll(regexp.QuoteMeta(text), `\*`, star) }
	expression := "^" + glob(server, "[^/]*") + glob(path, ".*") + "(/|$)"
	p := pattern{written: written}
	if p.exact, err = regexp.Compile("(?s)" + expression); err == nil {
		p.anyCase, err = regexp.Compile("(?is)" + expression)
	}
	return p, err
}

func canonicalPattern(written, home, project string) (string, error) {
	address := strings.TrimPrefix(written, "git+")
	switch {
	case written == "*":
		return written, nil
	case strings.HasPrefix(written, "~/"):
		return pathPattern(filepath.Join(home, written[2:])), nil
	case filepath.IsAbs(written) || strings.HasPrefix(written, "/"):
		return pathPattern(written), nil
	case strings.HasPrefix(written, ".") && project != "":
		return pathPattern(filepath.Join(project, written)), nil
	case strings.HasPrefix(written, "."):
		return "", fmt.Errorf("%q is relative, which only a project's policy can be; write the whole path", written)
	case strings.ContainsAny(written, "#?"):
		return "", errors.New("a pattern names a place, without a ref, folder or query; end it before the # or ?")
	case strings.HasPrefix(strings.ToLower(written), githubShort):
		address = githubLong + written[len(githubShort):]
	case regexp.MustCompile(`(?i)^(gitlab|bitbucket|gh):[^/]`).MatchString(written): // which would pass for SSH
		return "", errors.New("only github: is a short form; write https://HOST/OWNER/*")
	case regexp.MustCompile(`^[\w*-]+/[\w.*-]+$`).MatchString(written):
		address = githubLong + written
	}
	return addressPattern(address)
}

func addressPattern(address string) (string, error) {
	const anyPort = ":65536" // no port, but one that parses
	scheme, rest, isURL := strings.Cut(address, "://")
	if host, path, _ := strings.Cut(rest, "/"); strings.HasSuffix(host, ":*") {
		address = scheme + "://" + strings.TrimSuffix(host, ":*") + anyPort + "/" + path
	}
	canonical := registry.Source{Kind: registry.Git, URL: address}.Canonical()
	_, err := url.Parse(address)
	switch {
	case isURL && err != nil || !regexp.MustCompile(`^(github:|(https|oci)://[^/]|file:///)`).MatchString(canonical):
		return "", errors.New("it names no place; write github:OWNER/*, https://HOST/*, oci://HOST/* or a path, " +
			"and for a registry's packages its address")
	case strings.HasPrefix(canonical, "file://"):
		return placeOfCanonical(canonical).canonical, nil
	case strings.HasPrefix(canonical, githubShort) && strings.Count(strings.TrimRight(rest, "/*"), "/") > 2:
		return "", fmt.Errorf("all of a GitHub repository is one place; write %s", canonical)
	case isURL && strings.HasPrefix(canonical, "oci:") && regexp.MustCompile(`/.*[:@]`).MatchString(rest):
		return "", errors.New("a pattern names a repository, without a tag or digest; leave that out")
	}
	return strings.Replace(canonical, anyPort, ":*", 1), nil
}

// pathPattern follows the links in the folders before the first star, as placeOfPath does.
func pathPattern(path string) string {
	path = filepath.ToSlash(filepath.Clean(path))
	star := strings.Index(path, "*")
	if star < 0 {
		return placeOfPath(path).canonical
	}
	folder := path[:strings.LastIndex(path[:star], "/")+1]
	return strings.TrimSuffix(placeOfPath(folder).canonical, "/") + "/" + path[len(folder):]
}
