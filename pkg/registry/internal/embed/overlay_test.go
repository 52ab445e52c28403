package embed

import (
	"io/fs"
	"testing"
	"testing/fstest"
)

func TestOverlayIsAFileSystemWithBothLayers(t *testing.T) {
	base := fstest.MapFS{
		"kept": {Data: []byte("base")}, "dir/kept": {Data: []byte("base")}, "dir/replaced": {Data: []byte("base")},
	}
	other := fstest.MapFS{"top/sub/run": {Data: []byte("other"), Mode: 0o700}}
	files := newOverlay(base)
	files.AddBytes("dir/replaced", []byte("bytes"))
	for name, root := range map[string]string{"all": ".", "dir/new": "top", "renamed": "top/sub/run"} {
		if err := files.AddFrom(name, other, root); err != nil {
			t.Fatal(err)
		}
	}

	want := map[string]string{
		"kept": "base", "dir/kept": "base", "dir/replaced": "bytes",
		"all/top/sub/run": "other", "dir/new/sub/run": "other", "renamed": "other",
	}
	for name, content := range want {
		if got, err := fs.ReadFile(files, name); err != nil || string(got) != content {
			t.Errorf("%s: got %q, %v; want %q", name, got, err, content)
		}
	}
	if info, err := fs.Stat(files, "renamed"); err != nil || info.Mode() != 0o755 {
		t.Errorf("got %v, %v; want an executable", info, err)
	}
	if err := fstest.TestFS(files, "kept", "dir/kept", "dir/new/sub/run"); err != nil {
		t.Error(err)
	}
}
