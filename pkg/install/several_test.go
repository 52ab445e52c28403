package install

import (
	"path/filepath"
	"testing"
)

func TestOnePlaceNamedTwiceGivesOnePackage(t *testing.T) {
	w := newWorld(t)
	w.repository("acme/tools", skills("lint", "deploy", "test"))
	check(t, w.get(User, "acme/tools@lint acme/tools@test", nil, nil))
	wantEqual(t, w.offered("home"), "[tools/lint tools/test]")

	w.repository("acme/shop", shop())
	_, _, err := w.AddMarketplace(w.ctx, "acme/shop")
	check(t, err)
	check(t, w.get(Project, "beta@shop alpha@shop", nil, nil))
	wantEqual(t, w.offered("project"), "[alpha/alpha beta/beta]")
}

func TestChoiceThatMissesASourceDoesNotTakeAllOfIt(t *testing.T) {
	w := newWorld(t)
	w.repository("acme/tools", skills("lint", "deploy"))
	w.repository("acme/shop", shop())
	w.refuses(func() error { return w.get(User, "acme/shop acme/tools", nil, []string{"lint"}) },
		"github:acme/shop offers several packages")
	check(t, w.get(User, "acme/shop acme/tools", []string{"gamma"}, []string{"lint"}))
	wantEqual(t, w.offered("home"), "[gamma/gamma tools/lint]")
}

func TestNameUnderTheWrongFlagIsPointedToTheRightOne(t *testing.T) {
	w := newWorld(t)
	w.repository("acme/tools", skills("lint", "deploy"))
	wantError(t, w.get(User, "acme/tools", []string{"lint"}, nil), "write --skill lint")
	wantError(t, w.get(User, "acme/tools@tools", nil, nil), "write --plugin tools")
	wantError(t, w.get(User, "acme/tools", nil, []string{"lint,deploy"}), "write --skill once for each")
}

func TestMissingDependencyIsNotSoughtWhereItIsNot(t *testing.T) {
	w := newWorld(t)
	w.repository("acme/shop", shop())
	reports, err := w.Import(w.ctx, "acme/shop", w.path("out"), Options{Plugins: []string{"beta"}})
	check(t, err)
	changes := reports[0].Changes
	wantText(t, changes[len(changes)-1].String(), "`ccpkg install github:acme/shop --plugin alpha`")
	check(t, w.get(User, "https://github.com/acme/shop/tree/main/beta/.claude-plugin", nil, nil))
	wantText(t, w.warned(), "`ccpkg install alpha`")
}

func TestNamesakeFolderDoesNotReplaceATeammatesVendoredPackage(t *testing.T) {
	w := newWorld(t)
	folder := func(owner string) string {
		dir := filepath.Join(w.sources, owner, "tools")
		w.write(filepath.Join(dir, "skills", owner, "SKILL.md"), document(owner, "Do it."))
		return dir
	}
	check(t, w.get(Project, folder("ann"), nil, nil))
	w.commit()
	w.git("project", "clone", "-q", ".", w.path("clone"))
	w.Dir = w.path("clone")
	w.must(w.Restore(w.ctx, only(Project, "claude-code")))
	check(t, w.get(Project, folder("bob"), nil, nil))
	check(t, w.get(Project, folder("ann"), nil, nil))
	wantEqual(t, w.offered("clone"), "[bob-tools/bob tools/ann]")
}
