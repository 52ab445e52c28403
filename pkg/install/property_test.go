package install

import (
	"flag"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/ccpkg/ccpkg/pkg/hosts"
)

// seed makes a property test repeatable and quick, unless the command line asks for more.
func seed(t *testing.T) {
	given := map[string]bool{}
	flag.Visit(func(f *flag.Flag) { given[f.Name] = true })
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "25", "rapid.nofailfile": "true"} {
		if !given[name] {
			check(t, flag.Set(name, value))
		}
	}
}

// drawSettings gives the user some of the files that ccpkg edits, in any layout.
func drawSettings(t *rapid.T, w *world) {
	strict := []string{"", "{}", "{ }\n", "{\n}", `{"a":[],"hooks":{}}`,
		"{\n>\"enabledPlugins\": {},\n>\"claudeMdExcludes\": [ ]\n}\n",
		"\ufeff{\n>\"é\": 1,\n>\"enabledPlugins\": {\n>>\"x@y\": true\n>},\n>\"hooks\": {\"PreToolUse\": []}\n}"}
	relaxed := append([]string{"// only a comment", "{\n>// why\n>\"a\": 1, /* b */\n}\n"}, strict...)
	toml := []string{"", "# a", "model = 'x'", "mcp_servers = { own = { command = \"x\" } }\n",
		"mcp_servers.own.command = \"x\"\n",
		"developer_instructions = '''\nmine\n'''\n\n[mcp_servers.own]\n>args = [\n>\"x\",\n]\n",
		"developer_instructions = \"\"\n[mcp_servers]\n"}
	lines := []string{"", "mine", "# mine\n", "mine\n\n\n"}
	files := map[string][]string{
		"home/.claude/settings.json": strict, "project/.claude/settings.local.json": strict,
		"home/.codex/hooks.json": strict, "project/.codex/hooks.json": strict,
		"home/.copilot/settings.json": relaxed, "project/.github/copilot/settings.local.json": relaxed,
		"home/.codex/config.toml": toml, "project/.codex/config.toml": toml,
		"home/.codex/AGENTS.md": lines, "project/AGENTS.md": lines, "project/.git/info/exclude": lines,
		"home/.config/opencode/.npmrc": lines, "project/package.json": {"{}"},
		"home/.gemini/extensions/extension-enablement.json": {"{}", "{\n>\"aa\": {\"overrides\": [\"!/x/*\"]}\n}"},
	}
	for _, name := range slices.Sorted(maps.Keys(files)) {
		if rapid.Bool().Draw(t, "has "+name) {
			layout := strings.NewReplacer(
				">", rapid.SampledFrom([]string{"", "  ", "\t"}).Draw(t, "indent"),
				"\n", rapid.SampledFrom([]string{"\n", "\r\n"}).Draw(t, "line end"))
			w.write(name, layout.Replace(rapid.SampledFrom(files[name]).Draw(t, name)))
		}
	}
}

func drawPackage(t *rapid.T, name string) sample {
	version := rapid.SampledFrom([]string{"1.0.0", "2.0.0", "3.0.0"}).Draw(t, "version")
	s := rich(name, version)
	switch rapid.IntRange(0, 3).Draw(t, "shape") {
	case 1:
		s.server("db", object{"command": "sh", "args": []string{"srv@" + version}})
	case 2:
		s.set("targets", object{"codex-cli": object{"instructions_file": "AGENTS.md"},
			"opencode": object{"instructions_file": "AGENTS.md"}})
	case 3:
		delete(s.components, "hooks")
		delete(s.components, "mcp")
		delete(s.components, "instructions")
	}
	return s
}

// drawChange makes one change that is possible now.
func drawChange(t *rapid.T, w *world) {
	installed, err := w.List(w.ctx, "")
	check(w.t, err)
	someHosts := func(ids []string) []string {
		return rapid.SliceOfNDistinct(rapid.SampledFrom(ids), 1, len(ids), rapid.ID).Draw(t, "hosts")
	}
	change := rapid.SampledFrom([]string{"install", "update", "configure", "drop hosts", "install again",
		"uninstall"}).Draw(t, "change")
	if change == "install" || len(installed) == 0 {
		options := only(rapid.SampledFrom([]Scope{User, Project}).Draw(t, "scope"), someHosts(hosts.IDs())...)
		w.install(options, drawPackage(t, rapid.SampledFrom([]string{"aa", "bb", "aa-bb"}).Draw(t, "name")))
		return
	}
	p := installed[rapid.IntRange(0, len(installed)-1).Draw(t, "package")]
	options := only(p.Scope)
	switch change {
	case "update":
		w.save(drawPackage(t, p.Name))
		w.must(w.Update(w.ctx, []string{p.Name}, options))
	case "configure":
		w.must(w.Configure(w.ctx, p.Name, nil,
			options.with("STAGE", "prod", "TOKEN", fmt.Sprint(rapid.Int().Draw(t, "token")))))
	case "drop hosts":
		w.must(w.Uninstall(w.ctx, []string{p.Name}, Options{Scope: p.Scope, Hosts: someHosts(p.Hosts), Purge: true}))
	case "install again":
		options.Hosts = someHosts(hosts.IDs())
		w.must(w.Install(w.ctx, []string{p.Name}, options))
		once := w.snapshot()
		w.must(w.Install(w.ctx, []string{p.Name}, options))
		wantSame(w.t, w.snapshot(), once)
	default:
		w.must(w.Uninstall(w.ctx, []string{p.Name}, Options{Scope: p.Scope, Purge: true}))
	}
}

// shrinking sends a world's failures to rapid, which then looks for a shorter sequence.
type shrinking struct {
	testing.TB
	run *rapid.T
}

func (s shrinking) Fatal(args ...any)                 { s.run.Fatal(args...) }
func (s shrinking) Fatalf(format string, args ...any) { s.run.Fatalf(format, args...) }

func TestAnySequenceOfChangesEndsWithTheOriginalBytes(t *testing.T) {
	seed(t)
	rapid.Check(t, func(run *rapid.T) {
		w := newWorldIn(shrinking{t, run}, quickDir(t))
		drawSettings(run, w)
		before := w.snapshot()
		for range rapid.IntRange(4, 14).Draw(run, "changes") {
			drawChange(run, w)
			wantEqual(w.t, w.drift(), "[]")
		}
		left, err := w.List(w.ctx, "")
		check(t, err)
		for _, p := range rapid.Permutation(left).Draw(run, "order") {
			w.must(w.Uninstall(w.ctx, []string{p.Name}, Options{Scope: p.Scope, Purge: true}))
		}
		wantSame(w.t, w.snapshot().without(remains), before)
	})
}
