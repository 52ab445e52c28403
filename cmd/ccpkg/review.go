package main

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/term"
	"github.com/ccpkg/ccpkg/pkg/install"
)

// detail is how much of a package a review shows.
type detail struct {
	packages    int // with more than this, they are summed up by risk
	description int // columns
	perRisk     int // capabilities
	scriptLines int // a longer script is offered, and never cut
}

// fewPackages is how many are reviewed one by one.
const fewPackages = 3

func everything() detail { return detail{math.MaxInt, math.MaxInt, math.MaxInt, math.MaxInt} }

// showReviews shows what packages can do, and reports whether there is more to see.
// Whoever has approved them already gets a shorter record.
func (a *app) showReviews(reviews []install.Review, approved bool) (more bool) {
	limits := detail{packages: fewPackages, description: 160, perRisk: math.MaxInt, scriptLines: 20}
	if a.verbose {
		limits = everything()
	} else if approved {
		reviews = slices.DeleteFunc(slices.Clone(reviews), func(r install.Review) bool { return len(r.Capabilities) == 0 })
		limits.perRisk = 5
	}
	if len(reviews) > limits.packages {
		a.showRisks(reviews, approved)
		return true
	}
	for _, review := range reviews {
		more = a.showReview(review, limits) || more
	}
	return more
}

func originOf(review install.Review) string {
	return fmt.Sprintf("%s, for %s (%s scope)",
		term.OneLine(review.Source), strings.Join(review.Hosts, ", "), review.Scope)
}

func (a *app) showReview(review install.Review, limits detail) (more bool) {
	pkg := review.Package
	a.Err.Lead(term.Bold, pkg.Name+" "+pkg.Version, " by %s: %s",
		term.OneLine(pkg.Author.Name), term.Fit(term.OneLine(pkg.Description), limits.description))
	a.Err.Line("From %s", originOf(review))
	more = showScripts(a.Err, review, limits.scriptLines)
	showCapabilities(a.Err, review.Capabilities, limits.perRisk) // last, so that it is on the screen with the question
	a.Err.Line("")
	return more
}

// showScripts prints each hook script whole, or if it is longer than limit only names it.
func showScripts(out *term.Stream, review install.Review, limit int) (more bool) {
	var shown, long []string
	for _, capability := range review.Capabilities {
		for _, script := range capability.Scripts {
			if slices.Contains(shown, script.Path) {
				continue
			}
			shown = append(shown, script.Path)
			lines := strings.Split(strings.TrimRight(script.Text, "\n"), "\n")
			switch approvedBefore := review.Previous != "" && !capability.New; {
			case approvedBefore && limit < math.MaxInt:
			case len(lines) > limit:
				long = append(long, fmt.Sprintf("%s (%d lines)", term.OneLine(script.Path), len(lines)))
			default:
				out.Lead(term.Bold, "\nHook script "+term.OneLine(script.Path), "\n  | %s", strings.Join(lines, "\n  | "))
			}
		}
	}
	if len(long) > 0 {
		out.Lead(term.Bold, "\nHook scripts not shown:", " %s", strings.Join(long, ", "))
	}
	return len(long) > 0
}

func riskOf(c install.Capability) string { return c.Kind + " " + c.Risk }

// showCapabilities lists capabilities under their risks, up to limit under each.
func showCapabilities(out *term.Stream, capabilities []install.Capability, limit int) {
	if len(capabilities) == 0 {
		out.Line("\nIt runs no code by itself. It gives the model text, which can steer what the model does.")
	}
	for _, same := range groupBy(capabilities, riskOf) {
		out.Lead(term.Yellow, "\nEach "+same[0].Kind, " %s:", same[0].Risk)
		for _, c := range same[:min(len(same), limit)] {
			mark := "  "
			if c.New {
				mark = "  NEW "
			}
			out.Lead(term.Red, mark, "%s", strings.ReplaceAll(c.Words, "\n", "\n      "))
		}
		if len(same) > limit {
			out.Line("  and %d more, which `ccpkg info` lists", len(same)-limit)
		}
	}
}

// showRisks sums many packages up: where they come from, and under each risk those that bring it.
func (a *app) showRisks(reviews []install.Review, approved bool) {
	origins := groupBy(reviews, originOf)
	for _, same := range origins {
		names := each(same, func(r install.Review) string { return r.Package.Name })
		a.Err.Lead(term.Bold, term.Some(names), " from %s", originOf(same[0]))
	}
	type bearer struct {
		name string
		install.Capability
	}
	var bearers []bearer
	var onlyText []string
	for _, review := range reviews {
		if len(review.Capabilities) == 0 {
			onlyText = append(onlyText, review.Package.Name)
		}
		for _, same := range groupBy(review.Capabilities, riskOf) {
			name := review.Package.Name
			if slices.ContainsFunc(same, func(c install.Capability) bool { return c.New }) {
				name += " (NEW)"
			}
			bearers = append(bearers, bearer{name, same[0]})
		}
	}
	list := func(lead, risk string, names []string) {
		if approved {
			a.Err.Lead(term.Yellow, lead, " %s: %s", risk, term.Some(names))
			return
		}
		lines := term.Wrap(strings.Join(names, ", "), a.Err.Columns()-2)
		a.Err.Lead(term.Yellow, lead, " %s:\n  %s", risk, strings.Join(lines, "\n  "))
	}
	for _, same := range groupBy(bearers, func(b bearer) string { return riskOf(b.Capability) }) {
		list("Each "+same[0].Kind, same[0].Risk, each(same, func(b bearer) string { return b.name }))
	}
	if len(onlyText) > 0 {
		list("Only text", "for the model, which can steer what it does", onlyText)
	}
	a.Err.Line("")
}
