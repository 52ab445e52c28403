package frontmatter

import (
	"reflect"
	"strings"
	"testing"
)

func TestNoBreakSpacesInTheStructureCountAsSpaces(t *testing.T) {
	root, err := Parse(strings.ReplaceAll("name: a\ndescription:~Waits 5~s.\ntools:\n~~-~Read\n", "~", "\u00a0"))
	if err != nil {
		t.Fatal(err)
	}
	want := map[string]any{"name": "a", "description": "Waits 5\u00a0s.", "tools": []any{"Read"}}
	if got := Value(root); !reflect.DeepEqual(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
