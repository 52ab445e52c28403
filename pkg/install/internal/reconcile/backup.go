package reconcile

import (
	"crypto/rand"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/ccpkg/ccpkg/pkg/install/internal/disk"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/internal/txn"
)

// backup collects the edits that a change would otherwise discard.
type backup struct {
	files   disk.Tree
	sources []string
}

func (b *backup) add(name, source string, saved *disk.File) {
	if b.files == nil {
		b.files = disk.Tree{}
	}
	b.files[name], b.sources = saved, append(b.sources, source)
}

// plan returns the folder to write, and what to tell the user of it.
func (b *backup) plan(home state.Home) (txn.Tree, string) {
	const listed = 5
	dir := home.Dir("backups", time.Now().Format("20060102-150405-")+strings.ToLower(rand.Text()[:4]))
	fill := func(staged string) error {
		if err := os.Chmod(staged, 0o700); err != nil { // an edit may hold anything
			return err
		}
		return b.files.Write(staged, func(int64) {})
	}
	named := b.sources
	if len(named) > listed {
		named = append(named[:listed:listed], fmt.Sprintf("and %d more", len(named)-listed))
	}
	return txn.Tree{Path: dir, Fill: fill},
		"your edits to these files were replaced or removed; copies are in " + dir + ":\n  " + strings.Join(named, "\n  ")
}
