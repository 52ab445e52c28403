package install

import (
	"cmp"
	"encoding/json"

	"github.com/ccpkg/ccpkg/pkg/config"
	"github.com/ccpkg/ccpkg/pkg/internal/edit"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
)

// The types here are the files under ~/.ccpkg/state. Paths in them are in the form of place.short.

// receipt says what was written for a package, and what the user approved.
type receipt struct {
	Version int `json:"state_version"`
	footprint

	Origin   origin        `json:"origin,omitzero"`
	Digest   string        `json:"digest,omitempty"`
	Author   string        `json:"author,omitempty"`
	Values   config.Values `json:"values,omitempty"` // the user's own, without defaults or secrets
	Approved []string      `json:"approved,omitempty"`

	Servers   map[string]serverIdentity    `json:"servers,omitempty"`
	Providers map[string]map[string]string `json:"providers,omitempty"` // by host and key, where it is another package
}

// origin says where a package came from, and where an update will.
type origin struct {
	Source    string `json:"source"`              // exact: a URL, a commit, or a path of this machine
	Requested string `json:"requested,omitempty"` // NAME@RANGE, or a git source with its branch or tag
	Registry  string `json:"registry,omitempty"`
	Key       string `json:"key,omitempty"`
	Link      bool   `json:"link,omitempty"`
	// Local is set if the archive was read or built on this machine, so that a project has to vendor it.
	Local bool `json:"local,omitempty"`
}

// wanted returns the source as the user named it.
func (o origin) wanted() string { return cmp.Or(o.Requested, o.Source) }

// footprint is what ccpkg has put on disk for a package, or for a scope as a whole.
type footprint struct {
	Trees    map[string]listing `json:"trees,omitempty"`
	Files    map[string]stamp   `json:"files,omitempty"`
	Archives map[string]string  `json:"archives,omitempty"` // cached copies, with their digests
	Edits    []wiring.Edit      `json:"edits,omitempty"`
}

// listing holds the files of a tree by slash-separated path.
type listing map[string]stamp

// stamp identifies a file's content and whether it is executable, or a link's target.
type stamp string

// secretRefs says, by package and slot, where secrets are. A keyring cannot be listed, and secrets outlive receipts.
type secretRefs struct {
	Version  int                                `json:"state_version"`
	Packages map[string]map[string]state.Secret `json:"packages"`
}

// memos holds, by real path, what is needed to give each edited file its original bytes back.
type memos struct {
	Version int                  `json:"state_version"`
	Files   map[string]edit.Memo `json:"files"`
	Folders []string             `json:"folders,omitempty"` // outside .ccpkg, which ccpkg created and may remove once they are empty
}

// undoNote lets the transaction reverse an edit by entry.
type undoNote struct {
	Format edit.Format `json:"format"`
	Memo   edit.Memo   `json:"memo"`
	Change edit.Change `json:"change"`
}

func undoEdit(_ string, current []byte, raw json.RawMessage) ([]byte, error) {
	if len(raw) == 0 { // a file that has no entries: whoever changed it had the last word
		return current, nil
	}
	var note undoNote
	if err := json.Unmarshal(raw, &note); err != nil {
		return nil, err
	}
	undone, _, err := edit.Apply(note.Format, current, note.Memo, note.Change)
	return undone, err
}
