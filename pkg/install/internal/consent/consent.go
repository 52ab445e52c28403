// Package consent decides whether a package may be installed: it refuses hazards, and puts to the user
// whatever the package can do that they have not accepted before.
package consent

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/Masterminds/semver/v3"

	"github.com/ccpkg/ccpkg/pkg/config"
	"github.com/ccpkg/ccpkg/pkg/install/internal/acquire"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ask"
	"github.com/ccpkg/ccpkg/pkg/install/internal/disk"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/install/internal/memo"
	"github.com/ccpkg/ccpkg/pkg/install/internal/want"
)

// ErrDeclined is install.ErrDeclined.
var ErrDeclined = errors.New("not approved, so nothing was changed")

// Gate holds what the user has said on the command line, and remembers their answers.
type Gate struct {
	User *ask.User
	// Decide shows the cases, and returns the user's answer to them all.
	Decide func([]Case) (bool, error)
	// Installed, if set, gets the content that a package replaces. Any difference from it is then put to the user.
	Installed func(context.Context, *ledger.Ledger, string) (*acquire.Content, error)

	Yes    bool          // approve without asking
	Strict bool          // an incompatible host is an error
	Allow  []string      // codes of hazards to accept
	Given  config.Values // values that the user typed, which need no approval

	approved     []string // the subjects of cases
	hostVersions memo.Of[string, *semver.Version]
}

// Case is a package as it is put to the user.
type Case struct {
	*want.Want
	Source       string
	Capabilities []Capability
	Diff         string
}

// subject changes whenever an answer no longer holds.
func (c Case) subject() string {
	return fmt.Sprint(c.ID, " ", c.Name, " ", c.Content.Digest, identities(c.Capabilities))
}

// Approve puts to the user, together, the packages that can do something which they have not accepted before.
// If it should have asked and could not, it says so in unasked.
func (g *Gate) Approve(ctx context.Context, wants ...*want.Want) (unasked, err error) {
	cases, err := g.open(ctx, wants)
	if err != nil || len(cases) == 0 {
		return nil, err
	}
	yes, err := g.Decide(cases)
	var names, subjects []string
	for _, c := range cases {
		names, subjects = append(names, c.Name), append(subjects, c.subject())
	}
	switch {
	case err != nil:
		return nil, err
	case yes || g.Yes:
		g.approved = append(g.approved, subjects...)
		return nil, nil
	case g.User.Attended():
		return nil, ErrDeclined
	case len(names) > mostNamed:
		names = []string{fmt.Sprint(len(names), " packages")}
	}
	return fmt.Errorf("there is no terminal to ask for your approval of %s; review what is shown above, then add --yes",
		strings.Join(names, ", ")), nil
}

const mostNamed = 5

// Require is Approve for a change that has nothing else to report as missing.
func (g *Gate) Require(ctx context.Context, wants ...*want.Want) error {
	unasked, err := g.Approve(ctx, wants...)
	return cmp.Or(err, unasked)
}

// open returns the cases that have yet to be decided.
func (g *Gate) open(ctx context.Context, wants []*want.Want) (cases []Case, err error) {
	for _, w := range wants {
		capabilities, mustAsk, err := g.weigh(w)
		if err != nil {
			return nil, err
		}
		c := Case{Want: w, Source: shownSource(w), Capabilities: capabilities}
		withDiff := g.Installed != nil && w.Replaces()
		if !mustAsk && !withDiff || slices.Contains(g.approved, c.subject()) {
			continue
		}
		if withDiff {
			old, err := g.Installed(ctx, w.Ledger, w.Name)
			if err == nil {
				c.Diff, err = Diff(old, w.Whole)
			}
			if err != nil {
				return nil, fmt.Errorf("cannot show what changes in %s (leave out --diff): %w", w.Name, err)
			}
		}
		cases = append(cases, c)
	}
	return cases, nil
}

// weigh returns what a package can do, with what is new marked, and whether the user has to be asked.
func (g *Gate) weigh(w *want.Want) (capabilities []Capability, mustAsk bool, err error) {
	c, before, known := w.Content, w.Precedent, w.Has(w.Name) || w.Precedent != w.Receipt
	if capabilities, err = Capabilities(c); err != nil {
		return nil, false, err
	}
	accepted := before.Approved
	if w.Intent.Back {
		accepted = slices.Concat(accepted, w.Receipt.Earlier.Approved)
	}
	if w.Approved = identities(capabilities); w.Content != w.Whole { // what is off stays approved
		whole, err := Capabilities(w.Whole)
		if err != nil {
			return nil, false, err
		}
		unapproved := func(id string) bool { return !slices.Contains(w.Approved, id) && !slices.Contains(accepted, id) }
		w.Approved = slices.DeleteFunc(identities(whole), unapproved)
	}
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
		capabilities[i].New = known && !slices.Contains(accepted, capability.identity)
		mustAsk = mustAsk || capabilities[i].New
	}
	if w.ChangesSource() && w.Intent.Declare && !w.Intent.Back {
		g.User.Warn("%s", replacement(w))
		mustAsk = mustAsk || before.Author != c.Author.Name || g.User.Attended() && !filepath.IsAbs(c.Origin.Wanted())
	} else if before.Author != "" && before.Author != c.Author.Name && before.Origin.Wanted() != c.Origin.Wanted() {
		g.User.Warn("%s", replacement(w))
		mustAsk = true
	}
	return capabilities, mustAsk || !known, nil
}

func replacement(w *want.Want) string {
	now, before := w.Content.Origin.Wanted(), w.Receipt.Origin.Wanted()
	if w.Receipt.Author != w.Content.Author.Name {
		now, before = now+", by "+w.Content.Author.Name+",", before+", by "+w.Receipt.Author
	}
	return fmt.Sprintf("%s from %s replaces a package of the same name from %s, and gets its values and secrets",
		w.Name, now, before)
}

// projectSettings returns the values in a project's config files that this user has not used yet.
func (g *Gate) projectSettings(w *want.Want) ([]Capability, error) {
	files, err := w.Values()
	if err != nil || !w.InProject() {
		return nil, err
	}
	stored := w.Content.Effective(files.Fitting(w.Name, w.Content.Config))
	before := w.Content.Effective(w.Precedent.Values)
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
