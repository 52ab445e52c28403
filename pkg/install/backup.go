package install

import (
	"crypto/rand"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"strings"
	"time"

	"github.com/ccpkg/ccpkg/pkg/internal/txn"
)

// backup collects the edits that a change would otherwise discard.
type backup struct {
	files tree
	what  []string
}

// preserve saves a file that somebody changed or added among ccpkg's own.
func (p *planner) preserve(l *ledger, name, at string) {
	saved := &file{fsys: os.DirFS(filepath.Dir(at)), name: filepath.Base(at)}
	info, err := os.Lstat(at)
	if err != nil || !info.Mode().IsRegular() {
		if saved.link, err = os.Readlink(at); err != nil {
			return // a socket or a folder of that name holds no edit
		}
	}
	p.backup.add(l, name, at, saved)
}

func (b *backup) add(l *ledger, name, at string, saved *file) {
	if b.files == nil {
		b.files = tree{}
	}
	inside := strings.TrimPrefix(filepath.ToSlash(l.short(at)), filepath.VolumeName(at))
	b.files[path.Join(name, inside)] = saved
	b.what = append(b.what, at)
}

func (p *planner) planBackup() {
	if len(p.backup.files) == 0 {
		return
	}
	const listed = 5
	dir := p.op.home().Dir("backups", time.Now().Format("20060102-150405-")+strings.ToLower(rand.Text()[:4]))
	p.txn.Trees = append(p.txn.Trees, txn.Tree{Path: dir, Fill: func(staged string) error {
		if err := os.Chmod(staged, 0o700); err != nil { // an edit may hold anything
			return err
		}
		return p.backup.files.write(staged, func(int64) {})
	}})
	p.step("create", dir)
	what := p.backup.what
	if len(what) > listed {
		what = append(what[:listed:listed], fmt.Sprintf("and %d more", len(what)-listed))
	}
	p.notices = append(p.notices, fmt.Sprintf("your edits to these files were replaced or removed; copies are in %s:\n  %s", dir, strings.Join(what, "\n  ")))
}
