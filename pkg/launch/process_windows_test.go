package launch

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

func TestBareNameStartsABatchFileWithItsArgumentsIntact(t *testing.T) {
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "npx.cmd"), []byte(`@"`+self+`" report %*`+"\r\n"), 0o644); err != nil {
		t.Fatal(err)
	}
	t.Setenv("PATH", dir)
	args := []string{"a&b", "%OS%", "two words"}
	cmd, err := command(t.Context(), append([]string{"npx"}, args...))
	if err != nil {
		t.Fatal(err)
	}
	output, err := cmd.Output()
	var got struct{ Args []string }
	if err != nil || json.Unmarshal(output, &got) != nil || !slices.Equal(got.Args, args) {
		t.Errorf("got %q, %v", got.Args, err)
	}
}
