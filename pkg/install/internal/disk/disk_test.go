package disk

import (
	"maps"
	"path/filepath"
	"testing"
	"testing/fstest"
)

func TestScriptBeyondTheMemoryBudgetIsMadeRunnableToo(t *testing.T) {
	var memory Memory
	memory.kept.Store(memoryBudget)
	files, err := memory.NewSet(fstest.MapFS{"hooks/run.sh": {Data: []byte("#!/bin/sh\r\ntrue\r\n")}}, nil).Under("hooks")
	if err != nil || files["run.sh"].Data != nil {
		t.Fatalf("the script is kept in memory, or: %v", err)
	}
	dir := t.TempDir()
	if err := files.Write(dir, func(int64) {}); err != nil {
		t.Fatal(err)
	}
	if data, err := Read(filepath.Join(dir, "run.sh")); string(data) != "#!/bin/sh\ntrue\n" {
		t.Errorf("wrote %q, %v", data, err)
	}
	if onDisk, err := Scan(dir, nil); !maps.Equal(onDisk, files.Listing()) {
		t.Errorf("found %v, %v; want %v", onDisk, err, files.Listing())
	}
}

func TestNothingIsWrittenThroughALinkOfATree(t *testing.T) {
	outside := t.TempDir()
	for _, inner := range []*File{Holding([]byte("x")), {Link: "x"}} {
		if err := (Tree{"a": {Link: outside}, "a/b": inner}).Write(t.TempDir(), func(int64) {}); err == nil {
			t.Error("a file below a link was accepted")
		}
	}
	if found, err := Scan(outside, nil); len(found) > 0 || err != nil {
		t.Errorf("found %v, %v outside the tree", found, err)
	}
}
