package txn

import (
	"cmp"
	"errors"
	"path/filepath"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/ccpkg/ccpkg/pkg/internal/atomicfile"
	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/lists"
)

const leftoversName = "leftovers.json"

// leftovers is what is no longer needed and could not be deleted. Unlike a journal, it stands in nobody's way.
type leftovers struct {
	Version int      `json:"version"`
	Paths   []string `json:"paths,omitempty"`
	Secrets []string `json:"secrets,omitempty"`
}

func (l leftovers) empty() bool { return len(l.Paths)+len(l.Secrets) == 0 }

// garbage returns what a journal that is not in its swapping phase leaves to delete, and the folders to prune after it.
func (j *journal) garbage() (litter leftovers, folders []string) {
	for _, step := range j.Steps {
		litter.Paths = append(litter.Paths, step.staged(), step.backup(), step.scratch())
	}
	if j.phase() == committed {
		litter.Secrets = j.Expired
		return litter, j.Prune
	}
	litter.Secrets = j.Secrets
	return litter, j.Folders
}

// finish cleans up after Apply. If anything resists, the journal stays, so that the very next command tries again.
func (t *transaction) finish() {
	litter, folders := t.journal.garbage()
	left := t.discard(litter)
	if pruned := t.prune(folders); pruned && left.empty() {
		if err := t.disk.remove(t.journal.path); err != nil {
			t.warnLeft(explain(t.journal.path, err))
		}
	}
}

// recoverInterrupted ends the transaction in the journal, if there is one, and retries earlier leftovers.
func (s *Session) recoverInterrupted() (Recovery, []string, error) {
	j, err := readJournal(s.disk, s.env.Dir)
	if err != nil {
		return None, nil, err
	}
	t := &transaction{Session: s, journal: j}
	if j == nil {
		err = t.retryLeftovers(leftovers{})
		return None, t.warnings, err
	}
	outcome := Finished
	if j.phase() != committed {
		outcome = RolledBack
		if err := t.rollBack(); err != nil {
			return None, nil, err
		}
	}
	litter, folders := j.garbage()
	if err := t.retryLeftovers(litter); err != nil {
		return None, nil, err
	}
	t.prune(folders)
	return outcome, t.warnings, explain(j.path, s.disk.remove(j.path))
}

// retryLeftovers deletes litter and the recorded leftovers, and records what still resists.
func (t *transaction) retryLeftovers(litter leftovers) error {
	path := filepath.Join(t.env.Dir, leftoversName)
	recorded, err := t.disk.read(path)
	if err != nil {
		return explain(path, err)
	}
	var earlier leftovers
	if recorded != nil {
		if err := jsonfile.Decode(path, recorded, &earlier); err != nil {
			return err
		}
		if err := jsonfile.CheckVersion(path, earlier.Version, formatVersion); err != nil {
			return err
		}
	}
	left := t.discard(leftovers{
		Paths: lists.Union(earlier.Paths, litter.Paths), Secrets: lists.Union(earlier.Secrets, litter.Secrets),
	})
	data := jsonfile.Indented(left)
	switch {
	case left.empty() && recorded == nil, slices.Equal(data, recorded):
		return nil
	case left.empty():
		return explain(path, t.disk.do("remove", path, func() error { return atomicfile.Remove(path) }))
	}
	return explain(path, t.disk.do("write", path, func() error { return atomicfile.Write(path, data, 0o600) }))
}

// discard deletes litter, and returns what it could not, with a warning.
func (t *transaction) discard(litter leftovers) leftovers {
	left := leftovers{Version: formatVersion}
	failures := make([]error, len(litter.Paths))
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, path := range litter.Paths {
		group.Go(func() error {
			failures[i] = t.disk.remove(path)
			return nil
		})
	}
	_ = group.Wait()
	for i, path := range litter.Paths {
		if failures[i] != nil {
			left.Paths = append(left.Paths, path)
			t.warnLeft(explain(path, failures[i]))
		}
	}
	var failure error
	for _, ref := range litter.Secrets {
		if err := t.forget(ref); err != nil {
			left.Secrets, failure = append(left.Secrets, ref), err
		}
	}
	if failure != nil {
		t.warn("a secret that is no longer needed could not be deleted, and ccpkg will try again later: %v", failure)
	}
	return left
}

func (t *transaction) forget(ref string) error {
	if t.env.Forget == nil {
		return errors.New("no secret store is set up")
	}
	return t.disk.do("forget", ref, func() error { return t.env.Forget(ref) })
}

// prune removes the folders that are empty, deepest first, and reports whether nothing failed.
func (t *transaction) prune(folders []string) bool {
	clean := true
	for _, dir := range slices.SortedFunc(slices.Values(folders), func(a, b string) int {
		return cmp.Compare(len(b), len(a))
	}) {
		if err := t.disk.do("rmdir", dir, func() error { return removeIfEmpty(dir) }); err != nil {
			clean = false
		}
	}
	return clean
}

func (t *transaction) warnLeft(err error) {
	t.warn("a temporary file could not be deleted, and ccpkg will try again later: %v", err)
}
