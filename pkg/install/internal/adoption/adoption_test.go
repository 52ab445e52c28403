package adoption

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
)

func plugin(name, host, source string) wiring.Foreign {
	return wiring.Foreign{Name: name, Installer: host, Hosts: []string{host}, Source: source, Part: wiring.OnePlugin}
}

func TestSurveyFindsTheHostsThatLackEachItem(t *testing.T) {
	off, skill := plugin("lint", "a", "old"), plugin("lint", "c", "skills")
	off.Off, skill.Part = true, wiring.OneSkill
	m := Machine{
		Hosts:   []string{"a", "b", "c"},
		Foreign: []wiring.Foreign{off, plugin("Lint", "b", "new"), skill, plugin("tidy_up", "a", "shop")},
		Installed: []Installed{
			{Name: "tidy-up", Hosts: []string{"b"}},
			{Name: "kit", Source: "skills", Skills: []string{"lint"}, Hosts: []string{"a"}},
			{Name: "unrelated", Source: "other", Skills: []string{"lint"}, Hosts: []string{"b"}},
		},
		Outer: &Machine{Foreign: []wiring.Foreign{plugin("tidy-up", "c", "")}},
	}
	var got []string
	for _, item := range m.Survey() {
		got = append(got, fmt.Sprintln(item.Name, item.Source, item.Off, item.Installers, item.Lacking, item.Package))
	}
	want := []string{
		"Lint new false [a b] [c] \n", "lint skills false [c] [b] \n", "tidy_up shop false [a] [] tidy-up\n",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestNamed(t *testing.T) {
	items := Machine{Foreign: []wiring.Foreign{plugin("alpha", "a", ""), plugin("beta", "a", "")}}.Survey()
	if got, err := Named(items, []string{"beta@shop"}); err != nil || len(got) != 1 || got[0].Name != "beta" {
		t.Errorf("got %v, %v", got, err)
	}
	for typed, want := range map[string]string{"alpah": "did you mean alpha?", "unheard-of": "adopt --list"} {
		if _, err := Named(items, []string{typed}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", typed, err)
		}
	}
}
