package install

import (
	"encoding/json"
	"os"
	"path/filepath"
	"testing"
)

func (w *world) writeJSON(name string, value any) {
	data, err := json.Marshal(value)
	check(w.t, err)
	w.write(name, string(data))
}

// claudeHas records plugins as Claude Code's installer does. Their marketplace also offers "spare".
func (w *world) claudeHas(plugins ...string) {
	installed, enabled := object{}, object{}
	var entries []object
	for _, name := range append([]string{"spare"}, plugins...) {
		w.writeJSON("shop/"+name+"/.claude-plugin/plugin.json", object{"name": name, "version": "1.0.0"})
		w.write("shop/"+name+"/skills/"+name+"/SKILL.md", document(name, "Text."))
		entries = append(entries, object{"name": name, "source": "./" + name})
		if name != "spare" {
			installed[name+"@shop"], enabled[name+"@shop"] = []object{{"scope": "user", "installPath": "copy"}}, true
		}
	}
	w.writeJSON("shop/.claude-plugin/marketplace.json", object{"name": "shop", "plugins": entries})
	w.writeJSON("home/.claude/plugins/installed_plugins.json", object{"version": 2, "plugins": installed})
	w.writeJSON("home/.claude/plugins/known_marketplaces.json",
		object{"shop": object{"source": object{"source": "directory", "path": w.path("shop")}}})
	w.writeJSON("home/.claude/settings.json", object{"enabledPlugins": enabled})
}

func (w *world) hostsByPackage() map[string][]string {
	all, err := w.List(w.ctx, "")
	check(w.t, err)
	byName := map[string][]string{}
	for _, p := range all {
		byName[p.Name] = p.Hosts
	}
	return byName
}

func TestAdoptGivesEachHostWhatItLacks(t *testing.T) {
	w := newWorld(t)
	w.claudeHas("alpha", "beta", "off")
	w.replace("home/.claude/settings.json", `"off@shop":true`, `"off@shop":false`)
	w.write("home/.codex/config.toml", "[plugins.\"beta@shop\"]\n")
	w.write("home/.codex/plugins/cache/shop/beta/1.0.0/plugin.json", "{}")
	w.mkdir("home/.gemini")
	settings := w.read("home/.claude/settings.json")

	w.must(w.Adopt(w.ctx, nil, Options{DryRun: true}))
	wantEqual(t, w.has("home/.ccpkg/plugins"), false)
	w.must(w.Adopt(w.ctx, nil, Options{Yes: true}))
	wantEqual(t, w.hostsByPackage(), "map[alpha:[codex-cli gemini-cli] beta:[gemini-cli]]")
	wantEqual(t, w.read("home/.claude/settings.json"), settings)
	w.must(w.Restore(w.ctx, Options{Scope: User}))
	wantNoText(t, w.warned(), "twice")
	wantEqual(t, len(w.must(w.Adopt(w.ctx, nil, Options{})).Changes), 0)

	w.must(w.Adopt(w.ctx, []string{"off", "beta@shop"}, only(User, "opencode")))
	w.must(w.Update(w.ctx, nil, Options{Yes: true}))
	wantEqual(t, w.hostsByPackage(), "map[alpha:[codex-cli gemini-cli] beta:[gemini-cli opencode] off:[opencode]]")
}

func TestAdoptTakesOnlyTheSkillsThatWereInstalled(t *testing.T) {
	w := newWorld(t)
	entry := object{"sourceType": "local", "source": w.path("kit")}
	for _, name := range []string{"one", "two", "spare"} {
		w.write("kit/skills/"+name+"/SKILL.md", document(name, "Text."))
		w.write("project/.claude/skills/"+name+"/SKILL.md", document(name, "Text."))
	}
	w.writeJSON("project/skills-lock.json", object{"version": 1, "skills": object{"one": entry, "two": entry}})
	wantEqual(t, len(w.must(w.Adopt(w.ctx, nil, only("", "codex-cli"))).Changes), 0)

	w.must(w.Adopt(w.ctx, []string{"one"}, only(Project, "claude-code", "codex-cli")))
	w.must(w.Adopt(w.ctx, nil, only(Project, "claude-code", "codex-cli")))
	wantEqual(t, w.hostsByPackage(), "map[kit:[codex-cli]]")
	for name, want := range map[string]bool{"one": true, "two": true, "spare": false} {
		wantEqual(t, w.has(filepath.Join("project/.codex/skills/kit", name)), want)
	}
	w.must(w.Disable(w.ctx, "kit", []string{"skill:two"}, Options{Yes: true}))
	wantEqual(t, len(w.must(w.Adopt(w.ctx, nil, only(Project, "codex-cli"))).Changes), 0)
}

func TestAdoptIsAllOrNothing(t *testing.T) {
	w := newWorld(t)
	w.claudeHas("alpha", "beta")
	w.replace("shop/.claude-plugin/marketplace.json", `"name":"beta"`, `"name":"gamma"`)
	w.replace("shop/beta/.claude-plugin/plugin.json", "beta", "gamma")
	adopt := func() error { return errorOf(w.Adopt(w.ctx, nil, only(User, "codex-cli"))) }
	w.refuses(adopt, "cannot adopt beta", "does not offer it", "name the others")

	check(t, os.RemoveAll(w.path("shop")))
	check(t, adopt())
	wantText(t, w.warned(), "alpha is left out, since its source is gone", "takes the installed copy")
}

func TestAdoptableHidesCredentials(t *testing.T) {
	w := newWorld(t)
	w.claudeHas("alpha")
	w.write("home/.claude/plugins/known_marketplaces.json",
		`{"shop": {"source": {"source": "git", "url": "https://me:`+canary+`@example.com/shop.git"}}}`)
	all, err := w.Adoptable(w.ctx, nil, Options{Hosts: []string{"claude-code", "opencode"}})
	check(t, err)
	wantEqual(t, all, "[{alpha plugin user [Claude Code] git+https://example.com/shop.git true [claude-code] [opencode]}]")
}

func TestAdoptPassesOverAPluginThatHoldsNothingEachTime(t *testing.T) {
	w := newWorld(t)
	w.claudeHas("alpha", "styles")
	w.delete("shop/styles/skills")
	for range 2 {
		w.must(w.Adopt(w.ctx, nil, only(User, "codex-cli")))
	}
	wantEqual(t, w.listed(), "[alpha@1.0.0]")
	wantText(t, w.warned(), "styles is left out")
}
