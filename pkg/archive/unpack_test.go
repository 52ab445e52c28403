package archive_test

import (
	"archive/zip"
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"testing/fstest"

	"github.com/ccpkg/ccpkg/pkg/archive"
)

func unpack(t *testing.T, file, dir string) error {
	_, err := open(t, file).Unpack(t.Context(), dir, archive.Options{})
	return err
}

func TestScriptsUnpackExecutableAndDataDoesNot(t *testing.T) {
	needUnix(t)
	const script = "#!/bin/sh\r\n"
	dir := filepath.Join(t.TempDir(), "new", "out")
	check(t, unpack(t, foreign(t, stored("program", "x").mode(0o755), stored("no-mode-script", script),
		stored("no-mode-data", "#"), stored("sourced", script).mode(0o644)), dir))
	got := contents(t, os.DirFS(dir))
	for name, want := range map[string]string{
		"program": "+x x", "no-mode-script": "+x " + script, "no-mode-data": "#", "sourced": script,
	} {
		if got[name] != want {
			t.Errorf("%s is %q, want %q", name, got[name], want)
		}
	}
}

func TestUnpackJoinsAnExistingFolder(t *testing.T) {
	dir := onDisk(t, fstest.MapFS{"a/mine": {}})
	check(t, unpack(t, pack(t, files("a/b/c", "", "a/d", "")), dir))
	want := []string{"a", "a/b", "a/b/c", "a/d", "a/mine", "manifest.json"}
	if got := listing(t, dir); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestUnpackNeverOverwrites(t *testing.T) {
	file := pack(t, files("a/b", "theirs", "c", "theirs"))
	for _, mine := range []string{"a/b", "a", "c/below"} {
		dir := onDisk(t, fstest.MapFS{mine: {Data: []byte("mine")}})
		before := listing(t, dir)
		if err := unpack(t, file, dir); !errors.Is(err, fs.ErrExist) {
			t.Errorf("with %s in the way: %v", mine, err)
		}
		if !slices.Equal(listing(t, dir), before) || string(read(t, filepath.Join(dir, mine))) != "mine" {
			t.Errorf("with %s in the way, the folder changed", mine)
		}
	}
}

func TestUnpackKeepsAFileThatAppearsMeanwhile(t *testing.T) {
	dir := t.TempDir()
	_, err := open(t, pack(t, files("a/b", "", "c", "", "z", "theirs"))).Unpack(t.Context(), dir, archive.Options{
		Accept: func() error { return os.WriteFile(filepath.Join(dir, "z"), []byte("mine"), 0o644) },
	})
	if got := listing(t, dir); !errors.Is(err, fs.ErrExist) || len(got) != 1 ||
		string(read(t, filepath.Join(dir, "z"))) != "mine" {
		t.Errorf("got %v and %v", err, got)
	}
}

func TestUnpackNeverFollowsALinkInTheWay(t *testing.T) {
	needUnix(t)
	file := pack(t, files("a/b", "", "c", ""))
	for link, target := range map[string]string{"a": "", "c": "missing"} {
		dir, outside := t.TempDir(), t.TempDir()
		check(t, os.Symlink(filepath.Join(outside, target), filepath.Join(dir, link)))
		if err := unpack(t, file, dir); !errors.Is(err, fs.ErrExist) || len(listing(t, outside)) > 0 {
			t.Errorf("link %s: got %v and %v", link, err, listing(t, outside))
		}
	}
}

func TestFailedUnpackLeavesNothing(t *testing.T) {
	stopped, stop := context.WithCancel(t.Context())
	stop()
	good := stored("d/good", "text")
	for file, ctx := range map[string]context.Context{
		foreign(t, good, stored("bad", "text").with(func(h *zip.FileHeader) { h.CRC32++ })): t.Context(),
		save(t, rawZip(t, good, stored("manifest.json", `{"a":1,"checksum":"wrong"}`))):     t.Context(),
		pack(t, sample()): stopped,
	} {
		for _, out := range []string{".", "new/deep/out"} {
			dir := t.TempDir()
			if _, err := open(t, file).Unpack(ctx, filepath.Join(dir, out), archive.Options{}); err == nil ||
				len(listing(t, dir)) > 0 {
				t.Errorf("got %v and %v", err, listing(t, dir))
			}
		}
	}
}
