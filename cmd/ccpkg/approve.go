package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/term"
	"github.com/ccpkg/ccpkg/pkg/install"
)

// approver returns what shows the packages of a change, and asks one question about them all.
func (a *app) approver(options install.Options) func([]install.Review) (bool, error) {
	return func(reviews []install.Review) (bool, error) {
		for _, review := range reviews {
			a.showDiff(review.Diff)
		}
		approved := options.Yes && !options.DryRun
		if !approved { // first, so that the risks are on the screen with the question
			a.releaseWarnings()
		}
		more := a.showReviews(reviews, approved)
		if !options.Yes && !options.DryRun && a.CanPrompt() {
			return a.askApproval(reviews, more)
		}
		if more && !approved {
			a.Err.Line("--verbose shows every command and script in full.")
		}
		return false, nil
	}
}

// askApproval offers what the review has left out, if there is more.
func (a *app) askApproval(reviews []install.Review, more bool) (bool, error) {
	question := fmt.Sprintf("Install these %d packages?", len(reviews))
	if pkg := reviews[0].Package; len(reviews) == 1 {
		question = fmt.Sprintf("Install %s %s?", pkg.Name, pkg.Version)
	}
	if !more {
		return a.Confirm(question)
	}
	for {
		answer, err := a.Letter(question, "y/N, or d for details and whole scripts", "yes", "no", "details")
		if err != nil || answer != "details" {
			return answer == "yes", err
		}
		if err := a.showDetails(reviews); err != nil {
			return false, err
		}
	}
}

// showDetails shows packages in full. Of many, it asks which.
func (a *app) showDetails(reviews []install.Review) error {
	if len(reviews) > fewPackages {
		picked, err := a.Pick("Show the details of which?", each(reviews, func(r install.Review) term.Entry {
			kinds := distinct(each(r.Capabilities, func(c install.Capability) string { return c.Kind }))
			description := strings.Join(slices.Insert(kinds, 0, "text"), ", ") + ". " + r.Package.Description
			return term.Entry{Name: r.Package.Name, Description: description}
		}))
		if err != nil {
			return err
		}
		reviews = each(picked, func(i int) install.Review { return reviews[i] })
	}
	for _, review := range reviews {
		a.showReview(review, everything())
	}
	return nil
}

func (a *app) showDiff(diff string) {
	styles := map[byte]term.Style{'+': term.Green, '-': term.Red, '@': term.Dim}
	for line := range strings.Lines(diff) {
		a.Out.Lead(styles[line[0]], strings.TrimSuffix(line, "\n"), "")
	}
}
