package want

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/install/internal/acquire"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/internal/suggest"
)

// Select narrows Content to the parts that hosts are to get.
func (w *Want) Select(s state.Selection) { w.Selection, w.Content = s, w.Whole.Selected(s) }

// Picked selects what an install has named: some parts, on top of those that it has, or with none the whole package.
// What was disabled stays so, unless it is named, or the package is another source's.
func (w *Want) Picked(parts []string) {
	s := w.Selection
	switch {
	case !w.Has(w.Name) || w.ChangesSource() && len(parts) > 0:
		s = state.Selection{Only: parts}
	case len(parts) == 0:
		s.Only = nil
	default:
		s = s.On(parts...)
	}
	w.Select(s)
}

// ChangesSource reports whether the content comes from another place than the installed package did.
func (w *Want) ChangesSource() bool {
	return w.Receipt.Origin.Source != "" && !acquire.SameSource(w.Place, w.Receipt.Origin, w.Content.Origin)
}

// Disable switches parts off, or with none the whole package.
func (w *Want) Disable(named []string) error {
	parts, err := partsNamed(w.Name, w.Whole.Parts(), named)
	w.Intent.Store = false // the values stay as they are written
	w.Select(w.Selection.Off(parts...))
	return err
}

// Enable switches parts on. They may need approvals and values, and one that was never picked has to be fetched.
func (w *Want) Enable(ctx context.Context, r *acquire.Reopener, named []string) error {
	known := slices.Concat(w.Whole.Parts(), w.Selection.DisabledParts) // an update may have dropped one
	parts, err := partsNamed(w.Name, known, named)
	if err != nil && len(state.OnlySkills(w.Selection.Only)) > 0 {
		whole, unavailable := r.Widened(ctx, w.Ledger, w.Name, nil)
		if unavailable != nil {
			return unavailable
		}
		if parts, err = partsNamed(w.Name, whole.Parts(), named); err == nil {
			w.Whole, err = r.Widened(ctx, w.Ledger, w.Name, w.Selection.On(parts...).Only)
		}
	}
	if err != nil {
		return err
	}
	w.Intent.Fresh = true
	w.Select(w.Selection.On(parts...))
	return nil
}

// partsNamed also takes a name without its kind, if only one part has it.
func partsNamed(pkg string, known, named []string) (parts []string, err error) {
	for _, name := range named {
		matches := slices.DeleteFunc(slices.Clone(known), func(part string) bool {
			_, bare, _ := strings.Cut(part, ":")
			return part != name && (bare != name || slices.Contains(known, name))
		})
		slices.Sort(matches)
		switch matches = slices.Compact(matches); {
		case len(matches) == 1:
			parts = append(parts, matches[0])
		case len(matches) > 1:
			return nil, fmt.Errorf("%s has several parts called %s; write one of %s", pkg, name, strings.Join(matches, ", "))
		default:
			return nil, fmt.Errorf("%s has no part %s; %s", pkg, name, partsHint(name, known))
		}
	}
	return parts, nil
}

func partsHint(name string, known []string) string {
	const listed = 12
	if near := cmp.Or(suggest.Closest(name, known), suggest.Closest(state.SkillPart+name, known)); near != "" {
		return "did you mean " + near + "?"
	}
	if len(known) > listed {
		return "write skill:NAME, agent:NAME, command:NAME, mcp:KEY, lsp:KEY, hooks or instructions, as `ccpkg info` shows"
	}
	return "it has " + cmp.Or(strings.Join(known, ", "), "none")
}
