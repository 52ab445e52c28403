package install

import (
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/install/internal/disk"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
)

// snapshot holds every folder, link and file below a folder, with modes and content.
type snapshot map[string]string

func snapshotOf(t testing.TB, root string) snapshot {
	t.Helper()
	all := snapshot{}
	check(t, filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		name, _ := disk.Below(root, path)
		info, err := entry.Info()
		if err != nil {
			return err
		}
		content, _ := os.Readlink(path)
		if info.Mode().IsRegular() {
			data, err := os.ReadFile(path)
			if err != nil {
				return err
			}
			content = string(data)
		}
		all[filepath.ToSlash(name)] = info.Mode().String() + " " + content
		return nil
	}))
	return all
}

// snapshot includes the keyring, and leaves out the lock, which holds nothing.
func (w *world) snapshot() snapshot {
	w.t.Helper()
	all := snapshotOf(w.t, w.root).without(`\.ccpkg/state/lock$`)
	for account, secret := range w.keyring.secrets {
		all["keyring/"+account] = secret
	}
	return all
}

func (s snapshot) without(pattern string) snapshot {
	rest, unwanted := maps.Clone(s), regexp.MustCompile(pattern)
	maps.DeleteFunc(rest, func(name, _ string) bool { return unwanted.MatchString(name) })
	return rest
}

// remains matches what is meant to outlive the last package: the empty lockfile, the ignore rules and the launcher.
const remains = `\.ccpkg(/ccpkg-lock\.json|/\.gitignore|/bin.*)?$`

var varying = regexp.MustCompile(
	`(_at": ")[^"]+|("token":")\w+|(/TOKEN/)\w{8}|( |data[/\\]+)[a-z2-7]{26}\b|(checkout":")\w+`)

// steady blanks the times and random names by which two runs of one command differ.
func (s snapshot) steady() snapshot {
	blanked := snapshot{}
	for name, content := range s {
		if strings.Contains(name, ".ccpkg/state/") || strings.HasSuffix(name, ledger.LockfileName) ||
			strings.HasSuffix(name, ".checkout") {
			content = varying.ReplaceAllString(content, "$1$2$3$4$5")
		}
		if strings.Contains(name, ".ccpkg/secrets/") || strings.HasPrefix(name, "keyring/") {
			name = name[:strings.LastIndex(name, "/")+1] + content
		}
		blanked[name] += content
	}
	return blanked
}

func (s snapshot) diff(want snapshot) string {
	names := slices.Concat(slices.Collect(maps.Keys(s)), slices.Collect(maps.Keys(want)))
	slices.Sort(names)
	var out strings.Builder
	for _, name := range slices.Compact(names) {
		if s[name] != want[name] && out.Len() < 1200 {
			fmt.Fprintf(&out, "%s\n   got %.400q\n  want %.400q\n", name, s[name], want[name])
		}
	}
	return out.String()
}

func wantSame(t testing.TB, got, want snapshot) {
	t.Helper()
	if diff := got.diff(want); diff != "" {
		t.Fatalf("the trees differ:\n%s", diff)
	}
}

// refuses checks that do fails with those words, and changes nothing.
func (w *world) refuses(do func() error, parts ...string) {
	w.t.Helper()
	before := w.snapshot()
	wantError(w.t, do(), parts...)
	wantSame(w.t, w.snapshot().without(`\.ccpkg/cache/(downloads|registries)`),
		before.without(`\.ccpkg/cache/(downloads|registries)`))
}

func (w *world) refusesInstall(options Options, p sample, parts ...string) {
	w.t.Helper()
	w.refuses(func() error { return w.try(options, p) }, parts...)
}

func (w *world) refusesRestore(options Options, parts ...string) {
	w.t.Helper()
	w.refuses(func() error { return errorOf(w.Restore(w.ctx, options)) }, parts...)
}
