package main

import (
	"math"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/term"
	"github.com/ccpkg/ccpkg/pkg/install"
)

// detail is how much of a package a review shows.
type detail struct{ scriptLines, perRisk int }

// reviewer returns what shows each package before it is installed. Whoever has yet to decide sees everything.
// Whoever has approved already gets a record, which is short after the first package: a marketplace may hold hundreds.
func (a *app) reviewer(approved bool) func(install.Review) {
	next := detail{scriptLines: 400, perRisk: math.MaxInt}
	if approved {
		next.scriptLines = 20
	}
	return func(review install.Review) {
		if approved && len(review.Capabilities) == 0 {
			return
		}
		if a.showReview(review, next); approved {
			next = detail{perRisk: 5}
		}
	}
}

func (a *app) showReview(review install.Review, limits detail) {
	pkg := review.Package
	a.Err.Lead(term.Bold, pkg.Name+" "+pkg.Version, " by %s: %s",
		term.OneLine(pkg.Author.Name), term.OneLine(pkg.Description))
	a.Err.Line("From %s, for %s (%s scope)", term.OneLine(review.Source), strings.Join(review.Hosts, ", "), review.Scope)
	var shown []string
	for _, capability := range review.Capabilities {
		for _, script := range capability.Scripts {
			if limits.scriptLines > 0 && !slices.Contains(shown, script.Path) && (review.Previous == "" || capability.New) {
				shown = append(shown, script.Path)
				a.showScript(script, limits.scriptLines)
			}
		}
	}
	showCapabilities(a.Err, review.Capabilities, limits.perRisk) // last, so that it is on the screen with the question
	a.Err.Line("")
}

func (a *app) showScript(script install.Script, limit int) {
	a.Err.Lead(term.Bold, "\nHook script "+term.OneLine(script.Path), "")
	lines := strings.Split(strings.TrimRight(script.Text, "\n"), "\n")
	a.Err.Line("  | %s", strings.Join(lines[:min(limit, len(lines))], "\n  | "))
	if len(lines) > limit {
		a.Err.Line("  and %s; `ccpkg unpack` gives the whole file", term.Count(len(lines)-limit, "more line"))
	}
}

// showCapabilities lists capabilities under their risks, up to limit under each.
func showCapabilities(out *term.Stream, capabilities []install.Capability, limit int) {
	if len(capabilities) == 0 {
		out.Line("\nIt runs no code by itself. It gives the model text, which can steer what the model does.")
	}
	for len(capabilities) > 0 {
		first := capabilities[0]
		n := slices.IndexFunc(capabilities, func(c install.Capability) bool {
			return c.Kind != first.Kind || c.Risk != first.Risk
		})
		if n < 0 {
			n = len(capabilities)
		}
		out.Lead(term.Yellow, "\nEach "+first.Kind, " %s:", first.Risk)
		for _, c := range capabilities[:min(n, limit)] {
			mark := "  "
			if c.New {
				mark = "  NEW "
			}
			out.Lead(term.Red, mark, "%s: %s", term.OneLine(c.Name), strings.ReplaceAll(c.Detail, "\n", "\n      "))
		}
		if n > limit {
			out.Line("  and %d more, which `ccpkg info` lists", n-limit)
		}
		capabilities = capabilities[n:]
	}
}
