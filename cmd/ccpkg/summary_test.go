package main

import (
	"slices"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/install"
)

func TestALongPlanIsCountedButForItsEdits(t *testing.T) {
	create, edit := install.Step{Verb: "create", Target: "ours"}, install.Step{Verb: "edit", Target: "theirs"}
	edits := slices.Repeat([]install.Step{edit}, 9)
	plan := append(slices.Repeat([]install.Step{create}, 100), edits...)
	count := install.Step{Verb: "create", Target: "95 more, which --verbose lists"}
	if got := (&app{}).brief(plan); !slices.Equal(got, slices.Concat(plan[:5], []install.Step{count}, edits)) {
		t.Errorf("got %v", got)
	}
	if got := (&app{verbose: true}).brief(plan); !slices.Equal(got, plan) {
		t.Errorf("--verbose gives %v", got)
	}
}
