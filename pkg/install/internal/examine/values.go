package examine

import (
	"maps"
	"path/filepath"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

const codeInvalidConfig = "config-invalid"

// checkValues tells values that a restore would put to use from those that it would refuse.
func (e examiner) checkValues(values *ledger.Values, r *ledger.Receipt, restore string) {
	name := *e.pkg
	written, root := values.Get(name), e.Dir("plugins", name)
	if r.Origin.Link {
		root = r.Origin.Source
	}
	var installed manifest.Manifest
	// A manifest that cannot be read is drift of its own.
	if len(written) > 0 && jsonfile.Read(filepath.Join(root, manifest.FileName), &installed) == nil {
		misfits := values.Misfits(name, installed.Config)
		for _, misfit := range misfits {
			e.report(codeInvalidConfig, misfit.Path, strings.TrimPrefix(misfit.Err.Error(), misfit.Path+": "), byHand)
		}
		if len(misfits) > 0 {
			return
		}
		written = values.Fitting(name, installed.Config)
	}
	if !maps.Equal(written, r.Values) {
		e.report("config-differs", e.Dir(ledger.ValuesName), "its values are not the ones in use", restore)
	}
}
