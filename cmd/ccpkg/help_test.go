package main

import (
	"slices"
	"testing"
)

func TestEveryCommandIsInAGroupAndFiveLead(t *testing.T) {
	var leading []string
	for _, command := range (&app{}).commands() {
		if !slices.Contains(groups(), command.Category) {
			t.Errorf("%s is missing from the help; give it a Category", command.Name)
		}
		if command.Category == groups()[0] {
			leading = append(leading, command.Name)
		}
	}
	if want := []string{"install", "search", "list", "update", "uninstall"}; !slices.Equal(leading, want) {
		t.Errorf("the help leads with %v, want %v", leading, want)
	}
}
