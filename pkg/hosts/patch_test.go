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

func TestRewrittenPatchDiffersOnlyInWhatTheHookChanged(t *testing.T) {
	for hunk, want := range map[string]string{
		" }\n+foo\n*** End of File\n": "-}\n+}\n+bar\n*** End of File\n",
		" a\n+foo\n+\n":               "-a\n+a\n+bar\n+\n",
		" a\n\n-b\n+foo\n":            "-a\n-\n-b\n+a\n+\n+bar\n",
	} {
		const head, tail = "*** Begin Patch\n*** Update File: f\n@@\n", "*** End Patch"
		changes, updated := parsePatch(head+hunk+tail), object{}
		updated.set("new_string", strings.ReplaceAll(changes[0].input()["new_string"], "foo", "bar"))
		if got, err := replaceChanges(head+hunk+tail, changes, []object{updated}); got != head+want+tail {
			t.Errorf("%q: got %q, %v", hunk, got, err)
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
