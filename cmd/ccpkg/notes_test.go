package main

import (
	"fmt"
	"slices"
	"testing"
)

func TestNotesAreCounted(t *testing.T) {
	of := func(name, host, component, text string) note {
		return note{packages: []string{name}, hosts: []string{host}, components: []string{component}, text: text}
	}
	repeated := func(n int, get func(number string) note) (all []note) {
		for i := range n {
			all = append(all, get(fmt.Sprint(i)))
		}
		return all
	}
	for name, c := range map[string]struct {
		notes   []note
		want    []string
		verbose int // lines
	}{
		"components, then hosts": {
			[]note{of("p", "x", "a", "no"), of("p", "x", "b", "no"), of("p", "y", "a", "no"), of("p", "y", "b", "no")},
			[]string{"p on x, y: a, b: no"}, 1,
		},
		"no package gets another's host": {
			[]note{of("p", "x", "a", "no"), of("q", "y", "a", "no")}, []string{"p on x: a: no", "q on y: a: no"}, 2,
		},
		"equal ones": {
			repeated(9, func(i string) note { return of("p"+i, "x", "a"+i, "no") }),
			[]string{"p0, p1, p2 and 6 more on x: no"}, 9,
		},
		"like ones, beside one of its own kind": {
			append(repeated(4, func(i string) note { return of("p"+i, "x", "a", "set KEY_"+i) }), note{text: "see\n  file"}),
			[]string{"p0 on x: a: set KEY_0 (the like for p1, p2, p3; --verbose lists all)", "see\n  file"}, 5,
		},
		"many of one package": {
			repeated(9, func(i string) note { return of("p", "x", "a", i+".md is long") }),
			[]string{"p on x: a: 0.md is long (and 8 more like it; --verbose lists all)"}, 9,
		},
		"a package cannot start a line": {
			[]note{of("p", "x", "a", "no\nerror: forged")}, []string{"p on x: a: no error: forged"}, 1,
		},
	} {
		if got := noteLines(c.notes, false); !slices.Equal(got, c.want) {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
		if got := noteLines(c.notes, true); len(got) != c.verbose {
			t.Errorf("%s: --verbose gives %q, want %d lines", name, got, c.verbose)
		}
	}
}
