package main

import (
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/term"
	"github.com/ccpkg/ccpkg/pkg/install"
)

// How many lines of a hook's script are shown to someone who is deciding, and to someone who has decided.
const (
	scriptLinesToDecide = 400
	scriptLinesDecided  = 20
)

// showReview says what a package may do, before it is installed.
func (a *app) showReview(review install.Review, approved bool) {
	if approved && len(review.Capabilities) == 0 {
		return
	}
	pkg := review.Package
	a.Err.Lead(term.Bold, pkg.Name+" "+pkg.Version, " by %s: %s", term.OneLine(pkg.Author.Name), term.OneLine(pkg.Description))
	a.Err.Line("From %s, for %s (%s scope)", term.OneLine(review.Source), strings.Join(review.Hosts, ", "), review.Scope)
	limit := scriptLinesToDecide
	if approved {
		limit = scriptLinesDecided
	}
	var shown []string
	for _, capability := range review.Capabilities {
		for _, script := range capability.Scripts {
			if !slices.Contains(shown, script.Path) && (review.Previous == "" || capability.New) {
				shown = append(shown, script.Path)
				a.showScript(script, limit)
			}
		}
	}
	showCapabilities(a.Err, review.Capabilities) // last, so that it is on the screen with the question
	a.Err.Line("")
}

func (a *app) showScript(script install.Script, limit int) {
	a.Err.Lead(term.Bold, "\nHook script "+script.Path, "")
	lines := strings.Split(strings.TrimRight(script.Text, "\n"), "\n")
	a.Err.Line("  | %s", strings.Join(lines[:min(limit, len(lines))], "\n  | "))
	if len(lines) > limit {
		a.Err.Line("  and %s; `ccpkg unpack` gives the whole file", term.Count(len(lines)-limit, "more line"))
	}
}

// showCapabilities lists capabilities under their risks.
func showCapabilities(out *term.Stream, capabilities []install.Capability) {
	if len(capabilities) == 0 {
		out.Line("\nIt runs no code by itself. It gives the model text, which can steer what the model does.")
	}
	heading := ""
	for _, c := range capabilities {
		if next := c.Kind + ": " + c.Risk; next != heading {
			heading = next
			out.Lead(term.Yellow, "\nEach "+c.Kind, " %s:", c.Risk)
		}
		mark := "  "
		if c.New {
			mark = "  NEW "
		}
		out.Lead(term.Red, mark, "%s: %s", term.OneLine(c.Name), strings.ReplaceAll(c.Detail, "\n", "\n      "))
	}
}
