package install

import (
	"context"
	"maps"
	"os"
	"path/filepath"
	"slices"
)

// CleanCache deletes downloads, and cached archives that no installed package uses. Those that one does use stay:
// a shared server is reassigned from them, and a repair needs them. It returns the number of bytes freed.
func (in *Installer) CleanCache(ctx context.Context) (int64, error) {
	return operate(ctx, in, Options{}, func(op *operation) (int64, error) {
		session, err := op.lockState(ctx)
		if err != nil {
			return 0, err
		}
		defer func() { _ = session.Close() }() // the lock ends with the process at the latest
		ledgers, err := op.scopes()
		if err != nil {
			return 0, err
		}
		freed, err := op.Registry.CleanCache()
		if err != nil {
			return freed, err
		}
		for _, l := range ledgers {
			more, err := l.cleanArchives()
			freed += more
			if err != nil {
				return freed, err
			}
		}
		return freed, nil
	})
}

func (l *ledger) cleanArchives() (freed int64, err error) {
	dir := l.dir("cache", "archives")
	if err := l.confine(dir, true); err != nil {
		return 0, err
	}
	used, err := l.written()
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

// written returns the trees, files and archives that the scope's receipts list.
func (l *ledger) written() (map[string]bool, error) {
	all := map[string]bool{}
	for _, name := range append(l.names(), "") {
		r, err := l.receipt(name)
		if err != nil {
			return nil, err
		}
		for _, path := range slices.Concat(slices.Collect(maps.Keys(r.Trees)), slices.Collect(maps.Keys(r.Files)), slices.Collect(maps.Keys(r.Archives))) {
			all[l.long(path)] = true
		}
	}
	return all, nil
}
