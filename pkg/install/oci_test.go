package install

import (
	"path/filepath"
	"testing"

	"github.com/ccpkg/ccpkg/internal/ocitest"
	"github.com/ccpkg/ccpkg/pkg/registry"
)

func (w *world) push(address string, p sample) registry.Source {
	w.t.Helper()
	to, err := registry.ParseSource(address)
	check(w.t, err)
	pushed, err := w.Registry.Push(w.ctx, w.pack(p, filepath.Join(w.t.TempDir(), "a.ccpkg")), to)
	check(w.t, err)
	return pushed.Source
}

func TestOCISourceIsPinnedAndFollowsItsTags(t *testing.T) {
	for _, c := range []struct{ suffix, wanted string }{{"", "2.0.0"}, {":stable", "1.1.0"}, {":1.0.0", "1.0.0"}} {
		w, r := newWorld(t), ocitest.Start(t)
		w.connect(site{Server: r.Server})
		first := w.push(r.Address+":stable", simple("kit", "1.0.0"))
		w.must(w.Install(w.ctx, []string{r.Address + c.suffix}, only(Project, "claude-code")))
		wantText(t, w.read(projectLock), "@"+first.Digest)
		w.push(r.Address+":stable", simple("kit", "1.1.0"))
		w.push(r.Address, simple("kit", "2.0.0"))

		mate := w.teammate()
		mate.connect(site{Server: r.Server})
		mate.must(mate.Restore(mate.ctx, only(Project, "claude-code")))
		wantEqual(t, []any{mate.listed(), mate.drift()}, "[[kit@1.0.0] []]")
		mate.wantClean()

		outdated, err := w.Outdated(w.ctx, "")
		check(t, err)
		wantEqual(t, outdated, "[{kit project 1.0.0 "+c.wanted+" 2.0.0}]")
		w.must(w.Update(w.ctx, nil, Options{Yes: true}))
		wantEqual(t, w.listed(), "[kit@"+c.wanted+"]")
	}
}

func TestOCIUpdateWithoutATagNeverGoesBack(t *testing.T) {
	w, r := newWorld(t), ocitest.Start(t)
	w.connect(site{Server: r.Server})
	w.push(r.Address, simple("kit", "2.0.0-rc.1"))
	w.must(w.Install(w.ctx, []string{r.Address}, only(User, "claude-code")))
	w.push(r.Address, simple("kit", "1.0.0"))
	w.must(w.Update(w.ctx, nil, Options{Yes: true}))
	wantEqual(t, w.listed(), "[kit@2.0.0-rc.1]")
}
