package hosts

import (
	"fmt"
	"strings"
	"testing"
)

func TestParsePatch(t *testing.T) {
	for patch, want := range map[string]string{
		"*** Add File: a b\n+one\n+\n+two\n":  `Write map["content":"one\n\ntwo\n" "file_path":"a b"]`,
		"*** Add File:C:\\a\r\n+one\r\n":      `Write map["content":"one\n" "file_path":"C:\\a"]`,
		"*** Add File: a\n+*** Add File: b\n": `Write map["content":"*** Add File: b\n" "file_path":"a"]`,
		"  *** Delete File: a  \n": `Edit map["file_path":"a" "new_string":"" ` +
			`"old_string":""]`,
		"*** Update File: a\n@@ f\n x\n-o\n+n\n*** End of File\n": `Edit map["file_path":"a" "new_string":"x\nn" ` +
			`"old_string":"x\no"]`,
		"*** Update File: a\n*** Move to: b\n@@\n-o\n+n\n": `Edit map["file_path":"a" "new_string":"n" "old_string":"o"]` +
			`Write map["content":"n\n" "file_path":"b"]`,
		"+before any file\n": "",
	} {
		var got strings.Builder
		for _, change := range parsePatch("*** Begin Patch\n" + patch + "*** End Patch") {
			fmt.Fprintf(&got, "%s %q", change.tool, change.input())
		}
		if got.String() != want {
			t.Errorf("%q: got %s, want %s", patch, &got, want)
		}
	}
}

// Whatever comes before it, a hook gets to see a file that a patch adds.
func FuzzParsePatch(f *testing.F) {
	f.Add("*** Update File: a\n*** Move to: b\n@@\n-o\n+n")
	f.Fuzz(func(t *testing.T, before string) {
		changes := parsePatch(before + "\n*** Add File: last\n+text\n")
		if got := changes[len(changes)-1].input(); got["file_path"] != "last" || got["content"] != "text\n" {
			t.Errorf("got %q", got)
		}
	})
}
