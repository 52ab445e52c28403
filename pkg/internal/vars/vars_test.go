package vars

import (
	"slices"
	"testing"
)

func TestFind(t *testing.T) {
	for s, want := range map[string][]Ref{
		"a ${config.KEY}${HOME} b": {{Config: true, Name: "KEY"}, {Name: "HOME"}},
		"${config.api-key}":        {{Config: true, Name: "api-key"}},
		"${PORT:-80} ${X:-}":       {{Name: "PORT", Default: "80", HasDefault: true}, {Name: "X", HasDefault: true}},
		"${A:-${B}}":               {{Name: "A", Default: "${B}", HasDefault: true}, {Name: "B"}},
		"${${A}":                   {{Name: "A"}},

		"$A ${} ${1} ${a.b} ${config.} ${config.A:-b} ${A": nil,
	} {
		if got := Find(s); !slices.Equal(got, want) {
			t.Errorf("Find(%q) = %+v", s, got)
		}
	}
}

func TestResolveFollowsNestedDefaults(t *testing.T) {
	values := map[string]string{"SET": "${OTHER}", "OTHER": "other"}
	for s, want := range map[string]string{
		"${SET:-${OTHER}}": "${OTHER}", "${A:-${OTHER}/x}": "other/x", "${A:-${B:-${C:-last}}}!": "last!",
		"${A:-${config.OTHER}}": "other", "${A:-${B#x}}": "${A:-${B#x}}", "${A:-$}{OTHER}": "${OTHER}",
	} {
		if got := Resolve(s, func(ref Ref) string { return values[ref.Name] }); got != want {
			t.Errorf("Resolve(%q) = %q, want %q", s, got, want)
		}
	}
}

func TestAValueIsNeverExpandedAgain(t *testing.T) {
	got := Expand("${config.A}{B} ${B} ${config.A}", func(ref Ref) (string, bool) { return "${config.A}$", ref.Config })
	if want := "${config.A}${B} ${B} ${config.A}$"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestReserved(t *testing.T) {
	for name, want := range map[string]bool{
		"PATH": true, "Path": true, "LD_PRELOAD": true, "NODE_OPTIONS": true, "CCPKG_ROOT": true, "CLAUDE_PROJECT_DIR": true,
		"API_KEY": false, "SCHEMA_PATH": false, "LDAP_URL": false, "ENVIRONMENT": false,
	} {
		if Reserved(name) != want {
			t.Errorf("Reserved(%q) = %t", name, !want)
		}
	}
}

func FuzzExpand(f *testing.F) {
	f.Add("a ${config.X} ${Y:-z} ${")
	f.Fuzz(func(t *testing.T, s string) {
		respelt := Expand(s, func(ref Ref) (string, bool) {
			switch {
			case ref.Config:
				return ConfigPrefix + ref.Name + "}", true
			case ref.HasDefault:
				return "${" + ref.Name + ":-" + ref.Default + "}", true
			}
			return "${" + ref.Name + "}", true
		})
		if respelt != s {
			t.Errorf("%q became %q", s, respelt)
		}
	})
}
