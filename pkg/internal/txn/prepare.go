package txn

import (
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"unicode/utf8"

	"github.com/ccpkg/ccpkg/pkg/internal/lists"
)

// prepare turns a plan into a journal. It changes nothing.
func (s *Session) prepare(plan Plan) (*journal, error) {
	steps, err := s.replacements(plan)
	if err != nil {
		return nil, err
	}
	if steps, err = addRemovals(steps, plan.Removes); err != nil {
		return nil, err
	}
	if err := checkPaths(steps); err != nil {
		return nil, err
	}
	j := &journal{
		Version: formatVersion, Steps: steps, Expired: plan.Expired, Prune: plan.Prune,
		path: filepath.Join(s.env.Dir, journalName),
	}
	stem := ".ccpkg-" + rand.Text()[:8] + "-"
	for i, step := range steps {
		step.Hidden = stem + strconv.Itoa(i)
		j.Folders = append(j.Folders, missingFolders(filepath.Dir(step.Path))...)
	}
	j.Folders = lists.Union(j.Folders)
	for _, secret := range plan.Secrets {
		j.Secrets = append(j.Secrets, secret.Ref)
	}
	return j, nil
}

func newStep(path string) *step { return &step{Path: filepath.Clean(path), Name: path} }

func (s *Session) replacements(plan Plan) ([]*step, error) {
	var steps []*step
	for _, tree := range plan.Trees {
		step := newStep(tree.Path)
		step.tree = &tree
		steps = append(steps, step)
	}
	for _, link := range plan.Links {
		step := newStep(link.Path)
		step.link = &link
		steps = append(steps, step)
	}
	for _, write := range plan.Writes {
		step := newStep(write.Path)
		step.write = &write
		if write.Shared {
			if err := s.prepareShared(step); err != nil {
				return nil, explain(write.Path, err)
			}
			if step.BaseSum == step.DataSum || slices.ContainsFunc(steps, step.sameEdit) {
				continue
			}
		}
		steps = append(steps, step)
	}
	return steps, nil
}

func (s *Session) prepareShared(step *step) (err error) {
	write := step.write
	if write.From != "" {
		if write.Data, err = s.disk.read(write.From); write.Data == nil {
			return errors.Join(fmt.Errorf("cannot read %s", write.From), err)
		}
	}
	if len(write.Undo) > 0 && !json.Valid(write.Undo) {
		return errors.New("the note for undoing the edit is not JSON")
	}
	step.Shared, step.Remove, step.Undo = true, write.Data == nil, write.Undo
	step.BaseSum, step.DataSum = sum(write.Base), sum(write.Data)
	if step.Path, err = Real(write.Path); err != nil {
		return err
	}
	return s.disk.expect(step.Path, step.BaseSum)
}

// sameEdit reports whether two steps do the same to one file, as when CLAUDE.md is a link to AGENTS.md.
func (s *step) sameEdit(other *step) bool {
	return other.Shared && s.Path == other.Path && s.DataSum == other.DataSum
}

// addRemovals leaves out what is absent, and what goes anyway with a path that is replaced or removed.
func addRemovals(steps []*step, removes []string) ([]*step, error) {
	taken := byPath(steps)
	for _, path := range slices.Sorted(slices.Values(removes)) { // parents first
		step := newStep(path)
		step.Remove = true
		if taken[step.Path] != nil || enclosing(taken, step.Path) != nil {
			continue
		}
		info, err := lstat(step.Path)
		if err != nil {
			return nil, explain(path, err)
		}
		if info != nil {
			steps, taken[step.Path] = append(steps, step), step
		}
	}
	return steps, nil
}

func checkPaths(steps []*step) error {
	taken := byPath(steps)
	for _, step := range steps {
		if !filepath.IsAbs(step.Path) {
			return fmt.Errorf("%q is not an absolute path", step.Name)
		}
		if !utf8.ValidString(step.Path) { // JSON, and so the journal, cannot hold it
			return fmt.Errorf("%q: the path is not valid UTF-8; rename the folder or file", step.Path)
		}
		if other := taken[step.Path]; other != step {
			return fmt.Errorf("%s and %s are one file, which would get two different contents; make them separate files",
				step.Name, other.Name)
		}
		if outer := enclosing(taken, step.Path); outer != nil {
			return fmt.Errorf("%s lies inside %s, which is being replaced or removed", step.Name, outer.Name)
		}
		if _, err := lstat(step.Path); err != nil {
			return explain(step.Name, err)
		}
	}
	return nil
}

func byPath(steps []*step) map[string]*step {
	taken := make(map[string]*step, len(steps))
	for _, step := range steps {
		taken[step.Path] = step
	}
	return taken
}

// enclosing returns the step for a folder above path, if there is one.
func enclosing(taken map[string]*step, path string) *step {
	for parent := filepath.Dir(path); parent != path; path, parent = parent, filepath.Dir(parent) {
		if step := taken[parent]; step != nil {
			return step
		}
	}
	return nil
}
