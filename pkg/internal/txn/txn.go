// Package txn changes many files and secrets as one transaction that survives failures and kills.
//
// Apply moves through three phases, each opened by a synced line of the journal:
//
//  1. Staging. The new files are built beside their destinations, under hidden names. Nothing visible has changed.
//  2. Swapping. Each new file takes its place, and the old one is kept under a hidden name.
//  3. Committed. The old files and the expired secrets are deleted.
//
// An interrupted swapping phase is undone, which returns the journal to staging; what is left of the other two phases
// is deleted. Each of these steps can be repeated, so recovery can be interrupted too.
//
// The files inside a Tree are not synced one by one. They survive a kill, but a power cut can leave them incomplete.
package txn

import (
	"encoding/json"
	"errors"
	"io/fs"
)

// ErrChanged means that a Shared file no longer equals its Base. All was rolled back, and the caller should plan again.
var ErrChanged = errors.New("another program changed the file meanwhile")

// Env is what a transaction needs from its caller.
type Env struct {
	// Dir holds the lock and the journal.
	Dir string
	// Undo reverses an edit by entry, when someone else changed a Shared file between our write and the rollback.
	// The note is Write.Undo. A nil result deletes the file. After a kill it may be given its own result again.
	Undo func(path string, current []byte, note json.RawMessage) ([]byte, error)
	// Forget deletes a secret. One that is absent is no error.
	Forget func(ref string) error
	// Waiting, if set, is called once if another process holds the lock for more than a moment.
	Waiting func()
	// Fault, for tests, is called before each operation that reads or changes a file or a secret, one call at a time.
	// An error takes the operation's place. Failing every call from some point on leaves what a kill would.
	Fault func(op, path string) error
}

// Plan lists the changes of one transaction, which take effect in the order of its fields. Paths are absolute.
// Missing parent folders are created. Nothing may be written inside a path that the plan replaces or removes.
type Plan struct {
	Secrets []Secret
	Trees   []Tree
	Links   []Link
	Writes  []Write
	Removes []string // files, links or trees of ours; a final link is never followed
	Expired []string // secret refs to forget after the commit
	Prune   []string // folders to remove after the commit if they are empty
}

// Tree is a folder that is wholly ours. It replaces whatever is at Path, without following a link.
type Tree struct {
	Path string
	// Fill writes the content into an empty folder. The Fills of one plan run in parallel.
	Fill func(dir string) error
}

// Link is a symbolic link of ours. It replaces whatever is at Path.
type Link struct {
	Path   string
	Target string
}

// Write is one file. Unless it is Shared, it replaces whatever is at Path, without following a link.
type Write struct {
	Path string
	Data []byte
	From string      // a file to copy in place of Data
	Mode fs.FileMode // before the umask; 0 means 0644

	// Shared marks a user's file. Links are followed and stay; the real file keeps its mode, owner and hard links.
	// Nil Data deletes the real file, which callers ask only for one that they created.
	Shared bool
	Base   []byte          // the content that Data was derived from; nil if there was no file
	Undo   json.RawMessage // for Env.Undo; it is kept in the journal, so it must hold no secret
}

// Secret is stored under a ref that was never used before, so that a rollback only has to forget it.
type Secret struct {
	Ref string
	// Store stores the secret. An error that matches os.ErrDeadlineExceeded means that it may still get stored.
	Store func() error
}

// Result reports on a transaction.
type Result struct {
	Warnings []string
}
