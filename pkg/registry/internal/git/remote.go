package git

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/registry/internal/address"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/https"
)

// Fetcher gets files from git repositories.
type Fetcher struct {
	Terminal bool // somebody can answer the prompts of git and ssh
	Offline  bool
	NoLinks  bool // write a copy of its target in place of each link
	Progress func(label string) Meter
	Warnf    func(format string, args ...any)
}

// session holds the repositories of one checkout.
type session struct {
	Fetcher
	dir    string
	logins logins
}

func (f Fetcher) begin(parent string) (*session, error) {
	dir, err := os.MkdirTemp(parent, ".ccpkg-git-")
	if err == nil {
		dir, err = filepath.Abs(dir)
	}
	return &session{Fetcher: f, dir: dir}, err
}

func (s *session) end() error {
	s.logins.forget()
	return os.RemoveAll(s.dir)
}

// remote is a repository on a server, and a bare one here that holds what has been fetched of it.
type remote struct {
	*session
	url, gitDir string
	extra       []string // settings
	prompts     bool     // the server has asked for a login
	commit      string
	partial     bool // the commit was asked for without the content of its files
}

func (s *session) connect(ctx context.Context, url string) (*remote, error) {
	if s.Offline && !IsLocal(url) {
		return nil, https.OfflineError(url)
	}
	if err := address.Admit(ctx, url); err != nil {
		return nil, err
	}
	r := &remote{session: s, url: url}
	if err := r.reset(ctx, "sha1"); err != nil {
		return nil, err
	}
	// The user's insteadOf rule may lead to plain HTTP. A server's redirect may not.
	rewritten, err := r.git(ctx, "ls-remote", "--get-url", "origin")
	if !strings.HasPrefix(rewritten, "http:") {
		r.extra = []string{"protocol.http.allow=never"}
	}
	return r, err
}

// reset starts with an empty repository.
func (r *remote) reset(ctx context.Context, hash string) (err error) {
	if r.gitDir, err = os.MkdirTemp(r.dir, ""); err != nil {
		return err
	}
	create := []string{"init", "--quiet", "--bare", "--template="}
	_, err = r.run(ctx, &command{args: create, env: []string{"GIT_DEFAULT_HASH=" + hash}})
	return err
}

func (r *remote) progress() *progress {
	return &progress{start: func() Meter { return r.Progress("fetching " + repositoryName(r.url)) }}
}

// pin fetches the commit that ref names, with no history and, if partial, without the content of its files.
// It asks for more only where the server cannot do with less.
func (r *remote) pin(ctx context.Context, ref string, partial bool) error {
	revision, wanted := "refs/fetched/wanted", "+"+cmp.Or(ref, "HEAD")+":refs/fetched/wanted"
	r.partial = partial
	err := r.fetch(ctx, "", "--depth=1", wanted)
	if gitSaid(err, "shallow") { // a static web server cannot cut history
		r.partial = false
		err = r.fetch(ctx, "", wanted)
	}
	if isRefusal(err) && looksLikeCommit(ref) {
		// No server hands out an abbreviated commit, and some only the tips of their branches.
		revision = ref
		err = r.fetch(ctx, "", "+refs/heads/*:refs/fetched/heads/*", "+refs/tags/*:refs/fetched/tags/*")
	}
	if err != nil && !gitSaid(err, "couldn't find remote ref") {
		return err
	}
	if r.commit, err = r.git(ctx, "rev-parse", "--quiet", "--verify", revision+"^{commit}"); err != nil {
		known, _ := listRefs(ctx, r, ref) // only for a suggestion
		return cmp.Or(ctx.Err(), known.lack(ref))
	}
	return nil
}

// isRefusal reports whether the server was reached, and did not hand out what was asked for.
func isRefusal(err error) bool { return gitSaid(err, "") && !wantsLogin(err) && !isUnreachable(err) }

func (r *remote) fetch(ctx context.Context, input string, wanted ...string) error {
	args := []string{"fetch", "--progress", "--no-tags", "--no-recurse-submodules", "--update-shallow", "--refmap="}
	if r.partial {
		args = append(args, "--filter=blob:none")
	}
	c := &command{args: slices.Concat(args, []string{"origin"}, wanted), input: input, progress: r.progress()}
	defer c.progress.close()
	_, err := r.contact(ctx, c)
	if gitSaid(err, "client sha1; server sha256") {
		if err = r.reset(ctx, "sha256"); err == nil {
			_, err = r.contact(ctx, c)
		}
	}
	return err
}

// download makes sure that the blobs are here, in one request.
func (r *remote) download(ctx context.Context, blobs []string) error {
	if !r.partial {
		return nil
	}
	listed, err := r.git(ctx, "cat-file", "--batch-all-objects", "--batch-check=%(objectname)")
	if err != nil {
		return err
	}
	absent := map[string]bool{}
	for _, id := range blobs {
		absent[id] = true
	}
	for id := range strings.FieldsSeq(listed) {
		delete(absent, id)
	}
	if len(absent) == 0 {
		return nil
	}
	err = r.fetch(ctx, strings.Join(slices.Sorted(maps.Keys(absent)), "\n")+"\n", "--no-write-fetch-head", "--stdin")
	if !isRefusal(err) {
		return err
	}
	// An old git or server cannot fetch single files.
	if err := r.reset(ctx, "sha1"); err != nil {
		return err
	}
	return r.pin(ctx, r.commit, false)
}

// read downloads blobs, and passes each to use with its position in blobs.
func (r *remote) read(ctx context.Context, blobs []string, use func(at int, size int64, blob io.Reader) error) error {
	if len(blobs) == 0 {
		return nil
	}
	if err := r.download(ctx, blobs); err != nil {
		return err
	}
	read := func(output io.Reader) error {
		stream := bufio.NewReaderSize(output, 64<<10)
		for at, id := range blobs {
			var size int64
			header, _ := stream.ReadString('\n')
			if _, err := fmt.Sscanf(header, id+" blob %d", &size); err != nil {
				return fmt.Errorf("the server did not send the file %s; try again", id)
			}
			blob := &io.LimitedReader{R: stream, N: size}
			if err := use(at, size, blob); err != nil {
				return err
			}
			if _, err := io.CopyN(io.Discard, stream, blob.N+1); err != nil {
				return err
			}
		}
		return nil
	}
	batch := []string{"cat-file", "--batch", "--buffer"}
	_, err := r.run(ctx, &command{args: batch, input: strings.Join(blobs, "\n") + "\n", read: read})
	return err
}

// config returns the values of a committed file in git's config format, by key.
func (r *remote) config(ctx context.Context, blob string) (map[string]string, error) {
	if err := r.download(ctx, []string{blob}); err != nil {
		return nil, err
	}
	listed, err := r.git(ctx, "config", "--no-includes", "--blob", blob, "--null", "--list")
	values := map[string]string{}
	for setting := range strings.SplitSeq(listed, "\x00") {
		key, value, _ := strings.Cut(setting, "\n")
		values[key] = value
	}
	return values, err
}
