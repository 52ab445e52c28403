// Package reconcile compares what should be on disk with what a receipt says was written and with what is there,
// and collects the differences as one transaction. The three-way comparison tells a user's edit, which is saved,
// from a user's file in the way, which is an error.
package reconcile

import (
	"bytes"
	"maps"
	"path/filepath"
	"slices"
	"sync"

	"github.com/ccpkg/ccpkg/pkg/install/internal/disk"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/install/internal/render"
	"github.com/ccpkg/ccpkg/pkg/internal/edit"
	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/internal/txn"
)

// Changes is a transaction in the making.
type Changes struct {
	Txn     txn.Plan
	Steps   []Step
	Notices []string // to be said once the transaction has succeeded
	Count   int      // grows with whatever is planned, also with what is not worth a Step
	// Progress is told how many of the trees' bytes are written.
	Progress func(done, total int64)

	home    state.Home
	memos   memos
	edited  map[string]*editedFile // by real path
	backup  backup
	adopted []string // files and trees that are replaced though no receipt has them
	listed  map[Step]bool

	writing     sync.Mutex // trees are written in parallel
	done, total int64
}

// Step is one change to a file, a folder or a secret.
type Step struct{ Verb, Target string }

// memos holds, by real path, what is needed to give each edited file its original bytes back.
type memos struct {
	Version int                  `json:"state_version"`
	Files   map[string]edit.Memo `json:"files"`
	Folders ownFolders           `json:"folders,omitempty"`
}

const memosName = "edits.json"

// Begin starts with no changes.
func Begin(home state.Home) (*Changes, error) {
	c := &Changes{home: home, edited: map[string]*editedFile{}, listed: map[Step]bool{}}
	c.memos = memos{Version: state.Version, Files: map[string]edit.Memo{}}
	return c, ledger.ReadState(home.State(memosName), &c.memos, &c.memos.Version)
}

// Finish saves the user's edits, and then writes each edited file once, after all that its entries point to.
func (c *Changes) Finish() error {
	if len(c.backup.files) > 0 {
		saved, notice := c.backup.plan(c.home)
		c.Txn.Trees, c.Notices = append(c.Txn.Trees, saved), append(c.Notices, notice)
		c.Step("create", saved.Path)
	}
	for _, resolved := range slices.Sorted(maps.Keys(c.edited)) {
		f, planned := c.edited[resolved], len(c.Txn.Writes)
		if c.WriteShared(f.path, f.original, f.data); len(c.Txn.Writes) > planned {
			c.Txn.Writes[planned].Undo = jsonfile.Compact(undoNote{f.format, c.memos.Files[resolved], f.undo})
		}
	}
	c.memos.Folders.forgetEmptied(c.Txn)
	if len(c.memos.Files)+len(c.memos.Folders) == 0 {
		c.RemoveState(c.home.State(memosName))
		return nil
	}
	return c.WriteState(c.home.State(memosName), c.memos)
}

// Move carries what is remembered of the files in a project or a home folder to its new path.
func (c *Changes) Move(from, to string) {
	for path, memo := range maps.Clone(c.memos.Files) {
		delete(c.memos.Files, path)
		c.memos.Files[disk.Rebase(path, from, to)] = memo
	}
	for i, dir := range c.memos.Folders {
		c.memos.Folders[i] = disk.Rebase(dir, from, to)
	}
}

// Step lists a change for the user.
func (c *Changes) Step(verb, target string) {
	c.Count++
	if step := (Step{verb, target}); !c.listed[step] {
		c.listed[step] = true
		c.Steps = append(c.Steps, step)
	}
}

// Put lists a file or folder of ours as created or replaced.
func (c *Changes) Put(path string) {
	if disk.Exists(path) {
		c.Step("replace", path)
	} else {
		c.Step("create", path)
	}
}

func (c *Changes) writeTree(dir string, files disk.Tree) {
	for _, f := range files {
		c.total += f.Size
	}
	written := func(size int64) {
		c.writing.Lock()
		defer c.writing.Unlock()
		c.done += size
		c.Progress(c.done, c.total)
	}
	fill := func(staged string) error { return files.Write(staged, written) }
	c.Txn.Trees = append(c.Txn.Trees, txn.Tree{Path: dir, Fill: fill})
}

// Keep copies an archive, unless it is there already.
func (c *Changes) Keep(l *ledger.Ledger, path string, a render.Archive) error {
	if err := l.Confine(path, false); err != nil || a.From == "" || disk.HasDigest(path, a.Digest) {
		return err
	}
	c.Put(path)
	c.Txn.Writes = append(c.Txn.Writes, txn.Write{Path: path, From: a.From})
	return nil
}

// Remove deletes a file or folder of ours, and the folders of ours that this empties.
func (c *Changes) Remove(l *ledger.Ledger, path string) {
	if disk.Exists(path) {
		c.Step("delete", path)
		c.Txn.Removes = append(c.Txn.Removes, path)
	}
	c.Prune(l, filepath.Dir(path))
}

// Prune has dir and the folders above it removed if they end up empty, as far as they are ccpkg's.
func (c *Changes) Prune(l *ledger.Ledger, dir string) {
	for filepath.Base(dir) != state.Folder && (l.Owns(dir) || slices.Contains(c.memos.Folders, dir)) {
		c.Txn.Prune, dir = including(c.Txn.Prune, dir), filepath.Dir(dir)
	}
}

// WriteShared changes a file that the user may be changing too. Nil data deletes it.
func (c *Changes) WriteShared(path string, original, data []byte) {
	switch {
	case bytes.Equal(original, data) && (original == nil) == (data == nil):
		return
	case original == nil:
		c.Step("create", path)
	case data == nil:
		c.Step("delete", path)
	default:
		c.Step("edit", path)
	}
	c.Txn.Writes = append(c.Txn.Writes, txn.Write{Path: path, Data: data, Shared: true, Base: original})
}

// WriteState writes a file under ~/.ccpkg/state, unless it is so already.
func (c *Changes) WriteState(path string, value any) error {
	data := append(jsonfile.Compact(value), '\n')
	current, err := disk.ReadIfPresent(path)
	if err != nil || bytes.Equal(current, data) {
		return err
	}
	c.Count++
	c.Txn.Writes = append(c.Txn.Writes, txn.Write{Path: path, Data: data, Mode: 0o600})
	return state.RefuseNewer(path, current)
}

// RemoveState deletes a file under ~/.ccpkg/state, if it is there.
func (c *Changes) RemoveState(path string) {
	if !disk.Exists(path) {
		return
	}
	c.Txn.Removes = append(c.Txn.Removes, path)
	for dir := filepath.Dir(path); dir != c.home.State(); dir = filepath.Dir(dir) {
		c.Txn.Prune = including(c.Txn.Prune, dir)
	}
}

func including(paths []string, path string) []string {
	if slices.Contains(paths, path) {
		return paths
	}
	return append(paths, path)
}
