package slug

import (
	"strings"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/manifest"
)

func FuzzEveryTextGivesAValidName(f *testing.F) {
	for _, seed := range []string{"", "--", "日本語", "Déjà Vu", strings.Repeat("a-", 40)} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if name := Package(text); !manifest.ValidName(name) {
			t.Errorf("%q became the invalid name %q", text, name)
		}
	})
}
