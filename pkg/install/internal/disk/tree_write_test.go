package disk

import (
	"maps"
	"os"
	"strings"
	"testing"
	"testing/fstest"
)

func TestEveryCopyOfAFileOutsideMemoryIsWhole(t *testing.T) {
	var memory Memory
	memory.kept.Store(memoryBudget)
	source := fstest.MapFS{
		"a/b/run.sh": {Data: []byte("#!/bin/sh\r\ntrue\r\n")},
		"text":       {Data: []byte(strings.Repeat("word ", 100_000))},
	}
	tree, err := memory.NewSet(source, nil).Under(".")
	if err != nil {
		t.Fatal(err)
	}
	// The second copy is made from the first, and the third after the second is gone.
	for round := range 3 {
		dir := t.TempDir()
		if err := tree.Write(dir, func(int64) {}); err != nil {
			t.Fatal(err)
		}
		if found, err := Scan(dir, nil); err != nil || !maps.Equal(found, tree.Listing()) {
			t.Errorf("copy %d is %v (%v), want %v", round, found, err, tree.Listing())
		}
		if round == 1 {
			_ = os.RemoveAll(dir)
		}
	}
}
