package install

import (
	"context"
	"encoding/json"
	"strings"
	"time"

	"github.com/ccpkg/ccpkg/pkg/install/internal/bill"
)

// BillOptions say what a bill of materials covers, and how it is stamped.
type BillOptions struct {
	Scope       Scope     // empty means the enclosing project and the user's
	Time        time.Time // zero means the present
	ToolVersion string    // of ccpkg
}

// BillOfMaterials returns the locked packages, with the MCP servers of each, as CycloneDX JSON.
// It reads nothing but lockfiles, so the same ones give the same bytes for the same options.
func (in *Installer) BillOfMaterials(ctx context.Context, options BillOptions) (json.RawMessage, error) {
	return operate(ctx, in, Options{Scope: options.Scope}, func(op *operation) (json.RawMessage, error) {
		entries, err := op.book().Locked()
		if err != nil {
			return nil, err
		}
		var undescribed []string
		for _, entry := range entries {
			if entry.License == "" {
				undescribed = append(undescribed, entry.Name)
			}
		}
		if len(undescribed) > 0 {
			op.user.Warn("the lockfile lacks the licence and the servers of %s; "+
				"they are added when a package is next updated, or uninstalled and installed again",
				strings.Join(undescribed, ", "))
		}
		if options.Time.IsZero() {
			options.Time = time.Now()
		}
		return bill.Write(entries, options.Time, options.ToolVersion)
	})
}
