package layout

import (
	"strings"
	"testing"

	"github.com/pelletier/go-toml/v2"
)

func TestANoBreakSpaceInACommandIsNamed(t *testing.T) {
	const content = "description = 'D'\nprompt =\u00a0'P'\n"
	got := tomlProblem(content, toml.Unmarshal([]byte(content), new(any)))
	if !strings.HasPrefix(got, "line 2: a no-break space") {
		t.Errorf("got %q", got)
	}
}
