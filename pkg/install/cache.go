package install

import (
	"context"
	"os"
	"path/filepath"

	"github.com/ccpkg/ccpkg/pkg/install/internal/acquire"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ask"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
)

// CleanCache deletes downloads, and cached archives that no installed package uses. Those that one does use stay:
// a shared server is reassigned from them, and a repair needs them. So do the copies for a rollback.
// It returns the number of bytes freed.
func (in *Installer) CleanCache(ctx context.Context) (int64, error) {
	return operate(ctx, in, Options{}, func(op *operation) (int64, error) {
		session, err := op.lock(ctx)
		if err != nil {
			return 0, err
		}
		defer session.Close() // the lock ends with the process at the latest
		ledgers, err := op.book().InReach()
		if err != nil {
			return 0, err
		}
		freed, err := op.registry.CleanCache()
		if err != nil {
			return freed, err
		}
		for _, l := range ledgers {
			warnOfRollbacks(l, op.user)
			more, err := cleanArchives(l)
			freed += more
			if err != nil {
				return freed, err
			}
		}
		return freed, nil
	})
}

// warnOfRollbacks names the packages whose rollback relied on the downloads.
func warnOfRollbacks(l *ledger.Ledger, user *ask.User) {
	for _, name := range l.Names() {
		r, err := l.Receipt(name)
		if err == nil && r.Earlier != nil && acquire.EarlierNeedsDownloads(l.Place, name, r.Earlier) {
			user.Warn("%s: a rollback to %s has to download its remote components again", name, r.Earlier.Version)
		}
	}
}

func cleanArchives(l *ledger.Ledger) (freed int64, err error) {
	dir := l.Dir("cache", "archives")
	if err := l.Confine(dir, true); err != nil {
		return 0, err
	}
	used, err := l.Written()
	if err != nil {
		return 0, err
	}
	cached, _ := os.ReadDir(dir) // there may be no cache
	for _, entry := range cached {
		path := filepath.Join(dir, entry.Name())
		if info, err := entry.Info(); err == nil && !info.IsDir() && !used[path] {
			if err := os.Remove(path); err != nil {
				return freed, err
			}
			freed += info.Size()
		}
	}
	return freed, nil
}
