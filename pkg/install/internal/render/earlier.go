package render

import (
	"github.com/ccpkg/ccpkg/pkg/install/internal/disk"
	"github.com/ccpkg/ccpkg/pkg/install/internal/want"
)

// addEarlier adds the archives that a rollback needs: copies of those being replaced, or else the ones kept before.
func (d *Desired) addEarlier(w *want.Want) {
	if w.Earlier() == nil {
		return
	}
	for short, digest := range w.Receipt.Archives {
		path := w.Long(short)
		switch kept := w.EarlierCopy(path); {
		case path == kept && !w.Supersedes():
			d.Archives[kept] = Archive{Digest: digest}
		case path != kept && w.Supersedes() && disk.HasDigest(path, digest):
			d.Archives[kept] = Archive{path, digest}
		}
	}
}
