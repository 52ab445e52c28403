package suggest

import "testing"

func TestClosest(t *testing.T) {
	known := []string{"name", "license", "spec_version", "claude-code", "url"}
	for typed, want := range map[string]string{
		"naem": "name", "licence": "license", "specVersion": "spec_version", "claude": "claude-code", "URL": "url",
		"keywords": "", "x": "", "": "",
	} {
		if got := Closest(typed, known); got != want {
			t.Errorf("Closest(%q) = %q, want %q", typed, got, want)
		}
	}
}
