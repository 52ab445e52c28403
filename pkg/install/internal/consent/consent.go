// Package consent decides whether a package may be installed: it refuses hazards, and puts to the user
// whatever the package can do that they have not accepted before.
package consent

import (
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/Masterminds/semver/v3"

	"github.com/ccpkg/ccpkg/pkg/config"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ask"
	"github.com/ccpkg/ccpkg/pkg/install/internal/disk"
	"github.com/ccpkg/ccpkg/pkg/install/internal/memo"
	"github.com/ccpkg/ccpkg/pkg/install/internal/want"
)

// ErrDeclined is install.ErrDeclined.
var ErrDeclined = errors.New("not approved, so nothing was changed")

// Gate holds what the user has said on the command line, and remembers their answers.
type Gate struct {
	User *ask.User
	// Show is called before a package is approved.
	Show func(w *want.Want, source string, capabilities []Capability)

	Yes    bool          // approve without asking
	Strict bool          // an incompatible host is an error
	Allow  []string      // codes of hazards to accept
	Given  config.Values // values that the user typed, which need no approval

	answers      memo.Of[string, bool]
	hostVersions memo.Of[string, *semver.Version]
}

// Approve shows a package and asks, unless it can do nothing that the user has not accepted before.
// It returns false if it should have asked and could not.
func (g *Gate) Approve(w *want.Want) (bool, error) {
	capabilities, mustAsk, err := g.weigh(w)
	if err != nil || !mustAsk {
		return err == nil, err
	}
	subject := fmt.Sprint(w.ID, " ", w.Name, " ", w.Content.Digest, identities(capabilities))
	return g.answers.Get(subject, func() (bool, error) {
		g.Show(w, shownSource(w), capabilities)
		if g.Yes || !g.User.Attended() {
			return g.Yes, nil
		}
		yes, err := g.User.Confirm(fmt.Sprintf("Install %s %s?", w.Name, w.Content.Version), subject)
		if err == nil && !yes {
			err = ErrDeclined
		}
		return yes, err
	})
}

// Require is Approve for a change that has nothing else to report as missing.
func (g *Gate) Require(w *want.Want) error {
	approved, err := g.Approve(w)
	if err == nil && !approved {
		return Unapproved(w.Name)
	}
	return err
}

// Unapproved is the error of an unattended run that needed an approval.
func Unapproved(names ...string) error {
	return fmt.Errorf("there is no terminal to ask for your approval of %s; review what is shown above, then add --yes",
		strings.Join(names, ", "))
}

// weigh returns what a package can do, with what is new marked, and whether the user has to be asked.
func (g *Gate) weigh(w *want.Want) (capabilities []Capability, mustAsk bool, err error) {
	c, before, known := w.Content, w.Receipt, w.Has(w.Name)
	if capabilities, err = Capabilities(c); err != nil {
		return nil, false, err
	}
	w.Approved = identities(capabilities)
	if slices.ContainsFunc(capabilities, func(c Capability) bool { return c.Kind != kindSecret.name }) {
		// What a repository brings is not the user's own choice: other bytes behind the same command,
		// or a value that sends a secret elsewhere.
		mustAsk = !w.Intent.Declare && before.Digest != c.Digest
		settings, err := g.projectSettings(w)
		if err != nil {
			return nil, false, err
		}
		capabilities = append(capabilities, settings...)
	}
	for i, capability := range capabilities {
		capabilities[i].New = known && !slices.Contains(before.Approved, capability.identity)
		mustAsk = mustAsk || capabilities[i].New
	}
	if before.Author != "" && before.Author != c.Author.Name && before.Origin.Wanted() != c.Origin.Wanted() {
		g.User.Warn("%s by %s replaces a package of the same name by %s, from %s, and gets its values and secrets",
			w.Name, c.Author.Name, before.Author, before.Origin.Source)
		mustAsk = true
	}
	return capabilities, mustAsk || !known, nil
}

// projectSettings returns the values in a project's config files that this user has not used yet.
func (g *Gate) projectSettings(w *want.Want) ([]Capability, error) {
	files, err := w.Values()
	if err != nil || !w.InProject() {
		return nil, err
	}
	stored, before := w.Content.Effective(files.Fitting(w.Name, w.Content.Config)), w.Content.Effective(w.Receipt.Values)
	var settings []Capability
	for _, key := range slices.Sorted(maps.Keys(stored)) {
		if _, given := g.Given[key]; !given && stored[key] != before[key] {
			settings = append(settings, capability(kindSetting, key, stored[key]))
		}
	}
	return settings, nil
}

// shownSource says, of a restored package, where its bytes were read. A project's lockfile can claim any origin
// for an archive that came with the repository.
func shownSource(w *want.Want) string {
	file, claimed := w.Content.Archive, w.Content.Origin.Source
	switch {
	case w.Intent.Declare:
		return w.Content.Origin.Wanted()
	case !w.InProject() || !disk.Inside(w.Dir(), file):
		return claimed
	case filepath.IsAbs(claimed):
		return file
	}
	return fmt.Sprintf("%s, which the lockfile says came from %s", file, claimed)
}

func identities(capabilities []Capability) []string {
	var all []string
	for _, c := range capabilities {
		all = append(all, c.identity)
	}
	return all
}
