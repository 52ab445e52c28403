package values

import (
	"errors"
	"os"

	"github.com/ccpkg/ccpkg/pkg/config"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/install/internal/want"
)

// checkWritten refuses a slip in the config files, for which a default would otherwise stand in without a word.
// A value that only the package's new version has outdated is dropped, if the command may rewrite its file.
func (r *Resolver) checkWritten(w *want.Want, files *ledger.Values) error {
	var problems []error
	for _, misfit := range files.Misfits(w.Name, w.Content.Config) {
		_, given := r.Given[misfit.Key]
		given = given || os.Getenv(config.EnvName(w.Name, misfit.Key)) != ""
		inUse, known := w.Receipt.Values[misfit.Key]
		switch mayRewrite := misfit.Local || w.Intent.Declare; {
		case mayRewrite && given:
		case mayRewrite && (known && inUse == misfit.Value || w.Receipt.Origin.Source == ""):
			r.User.Warn("a value is dropped, since %s %s cannot take it: %v", w.Name, w.Content.Version, misfit.Err)
		default:
			problems = append(problems, misfit.Err)
		}
	}
	return errors.Join(problems...)
}
