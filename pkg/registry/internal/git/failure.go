package git

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/suggest"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/address"
)

// failure is a run of git that failed.
type failure struct{ url, said string }

func (f *failure) Error() string {
	url := address.Shown(f.url)
	switch {
	case isUnreachable(f):
		return fmt.Sprintf("cannot reach the repository %s (git: %s); check the address, the network and the proxy",
			url, f.said)
	case gitSaid(f, "host key verification failed"):
		return fmt.Sprintf("ssh does not trust the server of %s (git: %s); run `git ls-remote %[1]s` on a terminal "+
			"to check its key", url, f.said)
	case IsLocal(f.url) && wantsLogin(f):
		return fmt.Sprintf("%s is not a repository (git: %s); check the path", url, f.said)
	case wantsLogin(f) || gitSaid(f, "not found", "returned error: 40"):
		return fmt.Sprintf("the repository %s does not exist, or is private (git: %s); check the spelling, or set up "+
			"a credential helper or an SSH agent so that `git ls-remote %[1]s` works", url, f.said)
	}
	return fmt.Sprintf("git failed: %s; check the address, the ref and your access to the repository", f.said)
}

// gitSaid reports whether err is a failure of git with any of the lowercase phrases in its messages.
func gitSaid(err error, phrases ...string) bool {
	failed, ok := errors.AsType[*failure](err)
	return ok && slices.ContainsFunc(phrases, func(phrase string) bool {
		return strings.Contains(strings.ToLower(failed.said), phrase)
	})
}

func isUnreachable(err error) bool {
	return gitSaid(err, "could not resolve", "couldn't connect", "failed to connect", "connection refused",
		"timed out", "unreachable", "no route to host", "operation too slow")
}

// wantsLogin reports whether an answer on the terminal might get past err.
func wantsLogin(err error) bool {
	return !isUnreachable(err) && gitSaid(err, "could not read username", "could not read password",
		"unable to get password", "authentication failed", "git credentials for", "permission denied (",
		"host key verification failed", "could not read from remote repository")
}

// missing words the error for a ref or a folder that the repository does not have.
func missing(what, name string, known []string, next string) error {
	if nearest := suggest.Closest(name, known); nearest != "" {
		return fmt.Errorf("the repository has no %s %q; did you mean %q?", what, name, nearest)
	}
	return fmt.Errorf("the repository has no %s %q; %s", what, name, next)
}
