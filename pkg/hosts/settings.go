package hosts

import (
	"github.com/ccpkg/ccpkg/pkg/internal/edit"
	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
)

// settingsFile builds the edits of one file.
type settingsFile struct {
	path    string
	format  edit.Format
	private bool
}

func (f settingsFile) edit(entry edit.Entry) wiring.Edit {
	return wiring.Edit{File: f.path, Format: f.format, Entry: entry, Private: f.private}
}

func (f settingsFile) member(value any, path ...string) wiring.Edit {
	return f.edit(edit.Entry{Kind: edit.Member, Path: path, Value: string(jsonfile.Compact(value))})
}

func (f settingsFile) element(id string, value any, path ...string) wiring.Edit {
	return f.edit(edit.Entry{Kind: edit.Element, Path: path, ID: id, Value: string(jsonfile.Compact(value))})
}

func (f settingsFile) table(value any, path ...string) wiring.Edit {
	return f.edit(edit.Entry{Kind: edit.Table, Path: path, Value: string(jsonfile.Compact(value))})
}

func (f settingsFile) block(id, text string, path ...string) wiring.Edit {
	return f.edit(edit.Entry{Kind: edit.Block, Path: path, ID: id, Value: text})
}
