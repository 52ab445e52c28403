package install

import (
	"path/filepath"
	"testing"
)

func TestLinkNeverHarmsItsSourceAndSwapsWithAnInstall(t *testing.T) {
	needUnix(t)
	inBothScopes(t, func(t *testing.T, w *world, scope Scope, dir string) {
		before := w.snapshot()
		w.install(everywhere(scope), rich("kit", "1.0.0"))
		installed := w.snapshot()
		source := filepath.Join(w.sources, "kit")
		original := snapshotOf(t, source)

		w.must(w.Link(w.ctx, source, everywhere(scope)))
		all, err := w.List(w.ctx, scope)
		check(t, err)
		wantEqual(t, []any{all[0].Linked, all[0].Source}, []any{true, "link:" + source})
		w.replace(source+"/skills/greet/SKILL.md", "Greet", "Wave")
		wantText(t, w.read(dir+"/.codex/skills/kit/greet/SKILL.md"), "Wave")
		wantEqual(t, w.drift(), "[]")
		w.replace(source+"/skills/greet/SKILL.md", "Wave", "Greet")

		w.must(w.Install(w.ctx, []string{source}, everywhere(scope)))
		wantSame(t, w.snapshot().steady().without("edits.json"), installed.steady().without("edits.json"))
		w.refuses(func() error { return errorOf(w.Unlink(w.ctx, "kit", Options{})) }, "not linked")
		w.must(w.Link(w.ctx, source, everywhere(scope)))
		w.must(w.Unlink(w.ctx, "kit", Options{}))
		wantSame(t, w.snapshot().without(remains), before)
		wantSame(t, snapshotOf(t, source), original)
	})
}

func TestInstalledCopyCannotBeLinkedEvenThroughALinkedHome(t *testing.T) {
	w := newWorld(t)
	w.link("alias", "home")
	w.Home = w.path("alias")
	w.install(everywhere(User), simple("kit", "1.0.0"))
	w.refuses(func() error { return errorOf(w.Link(w.ctx, w.path("home/.ccpkg/plugins/kit"), everywhere(User))) },
		"belongs to ccpkg")
}
