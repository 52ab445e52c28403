package git

import (
	"bufio"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"path"
	"strconv"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/registry/internal/address"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/https"
)

// pointerLimit is the size that a pointer stays below, by the specification of Git LFS.
const pointerLimit = 1024

// pointer is what a repository holds in place of a file of Git LFS.
type pointer struct {
	place
	text, digest string
	size         int64
}

func parsePointer(p place, text string) (pointer, bool) {
	if !strings.HasPrefix(text, "version https://git-lfs.github.com/spec/") &&
		!strings.HasPrefix(text, "version https://hawser.github.com/spec/") {
		return pointer{}, false
	}
	values := map[string]string{}
	for line := range strings.Lines(text) {
		key, value, _ := strings.Cut(strings.TrimSpace(line), " ")
		values[key] = value
	}
	digest, ok := strings.CutPrefix(values["oid"], "sha256:")
	size, err := strconv.ParseUint(values["size"], 10, 62)
	return pointer{p, text, digest, int64(size)}, ok && err == nil
}

// writeLFS writes the files that the pointers of one tree stand for.
func writeLFS(ctx context.Context, d *disk, t *tree, pointers []pointer) error {
	tracked, err := trackedByLFS(ctx, t, pointers)
	if err != nil {
		return err
	}
	bar := t.remote.progress()
	defer bar.close()
	var done, total int64
	for _, p := range pointers {
		total += p.size
	}
	var ready bool
	for _, p := range pointers {
		if !tracked[p.inRepository()] {
			d.warnf("%s reads like a Git LFS pointer, but no .gitattributes makes it one, so it is kept as it is", p.path)
			if err := d.file(p.place, int64(len(p.text)), strings.NewReader(p.text)); err != nil {
				return err
			}
			continue
		}
		if !ready {
			err, ready = prepareLFS(ctx, t), true
		}
		if err == nil {
			err = smudge(ctx, d, p)
		}
		if err != nil {
			d.remove(p.at)
			return fmt.Errorf("%s is stored in Git LFS and cannot be fetched: %w", p.path, err)
		}
		done += p.size
		bar.set(done, total)
	}
	return nil
}

// trackedByLFS asks git which of the files the repository's attributes give to Git LFS.
func trackedByLFS(ctx context.Context, t *tree, pointers []pointer) (map[string]bool, error) {
	var attributes []*node
	for n := range t.top.all() {
		if n.tree == t && path.Base(n.path) == ".gitattributes" && !n.isFolder() {
			attributes = append(attributes, n)
		}
	}
	if err := t.remote.download(ctx, idsOf(attributes)); err != nil {
		return nil, err
	}
	if _, err := t.remote.git(ctx, "read-tree", "--no-recurse-submodules", t.remote.commit); err != nil {
		return nil, err
	}
	ask := &command{args: []string{"check-attr", "--cached", "-z", "--stdin", "filter"}}
	for _, p := range pointers {
		ask.input += p.inRepository() + "\x00"
	}
	answer, err := t.remote.run(ctx, ask)
	tracked := map[string]bool{}
	for fields := strings.Split(answer, "\x00"); len(fields) >= 3; fields = fields[3:] {
		tracked[fields[0]] = fields[2] == "lfs"
	}
	return tracked, err
}

// prepareLFS makes sure that git-lfs is there, and checks the server that the repository may name for it.
func prepareLFS(ctx context.Context, t *tree) error {
	if _, err := t.remote.git(ctx, "lfs", "version"); err != nil {
		return errors.New("git-lfs is not installed; install it and try again")
	}
	settings, err := t.config(ctx, ".lfsconfig")
	if err != nil {
		return err
	}
	for key, server := range settings {
		if key != "lfs.url" && !strings.HasSuffix(key, ".lfsurl") {
			continue
		}
		if err := CheckForeign(server); err != nil {
			return fmt.Errorf(".lfsconfig: %w; tell the repository's owner", err)
		}
		if t.remote.Offline {
			return https.OfflineError(server)
		}
		if err := address.Admit(ctx, server); err != nil {
			return err
		}
	}
	_, err = t.remote.git(ctx, "update-ref", "--no-deref", "HEAD", t.remote.commit) // git-lfs reads HEAD:.lfsconfig
	return err
}

// smudge gets one file. `git lfs fetch` would look at every file of the commit, and so download them all.
func smudge(ctx context.Context, d *disk, p pointer) error {
	sum := sha256.New()
	write := func(output io.Reader) error {
		content := bufio.NewReader(output)
		if start, _ := content.Peek(len(p.text)); p.size > 0 && (len(start) == 0 || string(start) == p.text) {
			return nil // git-lfs has failed, and may be tried again with a login
		}
		return d.file(p.place, p.size, io.TeeReader(content, sum))
	}
	_, err := p.tree.remote.contact(ctx, &command{input: p.text, read: write, args: []string{
		"-c", "lfs.fetchinclude=", "-c", "lfs.fetchexclude=", "-c", "lfs.skipdownloaderrors=false",
		"lfs", "smudge", "--", p.inRepository(),
	}})
	if failed, ok := errors.AsType[*failure](err); ok {
		// Its message starts with the file's name and digest, twice.
		parts := strings.Split(strings.ReplaceAll(failed.said, "["+p.digest+"] ", ""), p.digest+"): ")
		return fmt.Errorf("git-lfs: %s; check your access to the repository, or tell its owner", parts[len(parts)-1])
	}
	if err == nil && hex.EncodeToString(sum.Sum(nil)) != p.digest {
		return errors.New("git-lfs gave other content than the pointer names; tell the repository's owner")
	}
	return err
}
