package convert

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/manifest"
)

func skillNamed(name string) string { return "---\nname: " + name + "\ndescription: Helps.\n---\n" }

func list(t *testing.T, files tree) *Catalog {
	t.Helper()
	catalog, err := List(t.Context(), folder(t, files))
	check(t, err)
	return catalog
}

func importOffer(t *testing.T, offer Offer) (*manifest.Package, Report) {
	t.Helper()
	reports, err := ImportOffers(t.Context(), filepath.Join(t.TempDir(), "out"), offer)
	check(t, err)
	return load(t, reports[0].Dir), reports[0]
}

func skillNames(pkg *manifest.Package) (names []string) {
	for _, skill := range pkg.Skills {
		names = append(names, skill.Name)
	}
	return names
}

func TestListJoinsTheMarketplacesOfAllHosts(t *testing.T) {
	catalog := list(t, tree{
		marketplaceFile: `{"name": "shop", "plugins": [{"name": "a", "source": "./a", "dependencies": ["b@shop"]},
			{"name": "far", "description": "Far.",
			 "source": {"source": "git-subdir", "url": "acme/mono", "path": "p", "ref": "v1", "sha": "abc"}},
			{"name": "packed", "source": {"source": "npm", "package": "@acme/p", "version": "^1"}}]}`,
		".cursor-plugin/marketplace.json": `{"plugins": [{"name": "a", "source": "a"}, {"name": "b", "source": "b"}]}`,
		"a/" + pluginFile:                 `{"version": "1.2.0", "dependencies": [{"name": "x", "marketplace": "other"}]}`,
		"a/skills/lint/SKILL.md":          skillNamed("lint"),
		"a/skills/retired/old/SKILL.md":   skillNamed("old"),
		"b/rules/tabs.mdc":                "---\nalwaysApply: true\n---\nTabs.",
		".claude/skills/lint/SKILL.md":    skillNamed("lint"),
	})
	var got []string
	for _, o := range catalog.Offers {
		check(t, o.Err)
		got = append(got, fmt.Sprint(o.Name, "|", o.Version, "|", o.Dir, "|", o.Optional, o.Remote, o.Skills, o.Dependencies))
	}
	equal(t, "the offers of "+catalog.Name, got, []string{
		"a|1.2.0|a|false <nil> [{lint lint Helps. skills/lint}] [{x other  } {b   }]",
		"far|||false github:acme/mono#abc:p [] []",
		"packed|||false npm:@acme/p@^1 [] []",
		"b||b|false <nil> [] []",
		"source||.|true <nil> [{old old Helps. a/skills/retired/old}] []",
	})
}

func TestPickedSkillsComeAlone(t *testing.T) {
	catalog := list(t, tree{
		pluginFile: `{"name": "demo", "version": "2.0.0"}`, "commands/c.md": "C", mcpFile: `{"s": {"command": "s"}}`,
		"skills/a/SKILL.md": skillNamed("acme-a"), "skills/b/SKILL.md": skillNamed("b"), "skills/shared.md": "",
	})
	pkg, report := importOffer(t, catalog.Offers[0].OnlySkills("acme-a"))
	equal(t, "identity", pkg.Name+"@"+pkg.Version, "demo@2.0.0")
	equal(t, "files", sortedKeys(snapshot(t, report.Dir)),
		[]string{"manifest.json", "skills/a/SKILL.md", "skills/shared.md"})
}

func TestAServersKeyDoesNotHangOnWhatIsPicked(t *testing.T) {
	catalog := list(t, tree{
		"a/" + pluginFile: `{"mcpServers": {"db": {"command": "one"}}}`,
		"b/" + pluginFile: `{"mcpServers": {"db": {"command": "two"}}}`,
	})
	pkg, _ := importOffer(t, catalog.Offers[1])
	equal(t, "key", pkg.MCP[0].Key, "db-b")
}

func TestFetchedOfferKeepsWhatItsEntryDeclares(t *testing.T) {
	catalog := list(t, tree{marketplaceFile: `{"plugins": [{"name": "far", "version": "3.0.0", "skills": ["./x/one"],
		"source": {"source": "github", "repo": "acme/far"}}]}`})
	fetched := folder(t, tree{"x/one/SKILL.md": skillNamed("one"), "x/two/SKILL.md": skillNamed("two")})
	offer, err := catalog.Offers[0].FetchedTo(t.Context(), fetched)
	check(t, err)
	pkg, _ := importOffer(t, offer)
	equal(t, "package", fmt.Sprint(pkg.Name, pkg.Version, skillNames(pkg)), "far3.0.0[one]")
}

func TestPackageOfAnEarlierReleaseKeepsItsNameAndShape(t *testing.T) {
	for name, files := range map[string]tree{
		"manifest": {"plugin.json": `{"name": "tools"}`, "skills/a/SKILL.md": skillA, "x/b/SKILL.md": skillNamed("b")},
		"skills that its host does not find": {
			marketplaceFile: `{"plugins": [{"name": "source", "source": "./p"}, {"source": "./q"}]}`, "q/commands/c.md": "C",
			"p/skills/x/a/SKILL.md": skillA, "p/skills/x/b/SKILL.md": skillNamed("b"),
		},
		"marketplace": {
			".cursor-plugin/marketplace.json": `{"plugins": [{"name": "p", "source": "p"}]}`,
			"p/skills/a/SKILL.md":             skillA, "x/b/SKILL.md": skillNamed("b"),
		},
	} {
		catalog := list(t, files)
		offer, ok := catalog.Installed(t.Context(), "source")
		equal(t, name+": found", ok, true)
		pkg, _ := importOffer(t, offer)
		equal(t, name, fmt.Sprint(pkg.Name, skillNames(pkg)), "source[a b]")
		_, ok = catalog.Installed(t.Context(), "gone")
		equal(t, name+": a package that it never held", ok, false)
	}
}

func TestManifestThatLoadsNothingStillNamesTheSkills(t *testing.T) {
	pkg, _ := importOne(t, folder(t, tree{pluginFile: `{"name": "demo", "version": "2.0.0"}`, "x/y/a/SKILL.md": skillA}))
	equal(t, "package", fmt.Sprint(pkg.Name, pkg.Version, skillNames(pkg)), "demo2.0.0[a]")
}

func TestHooksInASharedFileAreReadInTheirOwnDialect(t *testing.T) {
	const claudes = `{"hooks": {"SessionStart": [{"command": "cat ${CLAUDE_PLUGIN_ROOT}/GEMINI.md", "timeout": 5}]}}`
	for _, c := range []struct{ extension, hooks, want string }{
		{`{}`, claudes, "session-start 5s  false"},
		{`{"mcpServers": {"s": {"command": "s"}}}`, claudes, "session-start 5s  true"},
		{`{}`, `{"hooks": {"BeforeTool": [{"command": "true", "timeout": 500}]}}`, "pre-tool-use 500ms gemini-cli true"},
	} {
		pkg, _ := importOne(t, folder(t, tree{
			pluginFile: "{}", extensionFile: c.extension, hooksFile: c.hooks, "GEMINI.md": "Hello.",
		}))
		hook := pkg.Hooks[0]
		got := fmt.Sprintf("%s %s %s %t", hook.Event, hook.Timeout, hook.Dialect.Host, pkg.Components.Instructions != nil)
		equal(t, c.extension+c.hooks, got, c.want)
	}
}

func TestPluginWhoseFilesAreNotFetchedYetIsNotTakenForEmpty(t *testing.T) {
	offers := list(t, tree{pluginFile: `{"mcpServers": "./servers.json"}`, ".claude/skills/a/SKILL.md": skillA}).Default()
	equal(t, "offers, skills and error", fmt.Sprint(len(offers), offers[0].Skills, offers[0].Err), "1 [] <nil>")
}

func TestRichestManifestBorrowsTheOthersMetadata(t *testing.T) {
	pkg, _ := importOne(t, folder(t, tree{
		pluginFile:                   `{"name": "demo", "version": "2.0.0", "description": "First."}`,
		".cursor-plugin/plugin.json": `{"name": "other", "description": "Own.", "mcpServers": {"s": {"command": "s"}}}`,
	}))
	equal(t, "package", fmt.Sprint(pkg.Name, pkg.Version, pkg.Description, len(pkg.MCP)), "demo2.0.0Own.1")
}

func TestPluginDoesNotNeedTheSubmodulesOfItsTestsOrItsBuild(t *testing.T) {
	offer := list(t, tree{pluginFile: "{}", "skills/a/SKILL.md": skillA + "See docs/manual."}).Offers[0]
	needed := []string{"skills/b", "lib", "docs/manual"}
	submodules := append([]string{"tests/bats", "tools/test/bats", "third_party/frontend"}, needed...)
	equal(t, "needs", offer.Needs([]string{pluginFile}, submodules), append([]string{pluginFile}, needed...))
}

func TestBrokenManifestIsNoReasonToGuess(t *testing.T) {
	for _, file := range []string{
		"plugin.json", ".codex-plugin/plugin.json", ".cursor-plugin/plugin.json", ".github/plugin/plugin.json",
		".cursor-plugin/marketplace.json", ".agents/plugins/marketplace.json", "apm.yml",
	} {
		for _, beside := range []string{"README.md", pluginFile} {
			_, err := List(t.Context(), folder(t, tree{file: "{\n\n]", beside: "{}", "skills/a/SKILL.md": skillA}))
			if err == nil || !regexp.MustCompile(filepath.Base(file)+`(:3:|.* line \d)`).MatchString(err.Error()) {
				t.Errorf("%s beside %s: got %v, want an error with its line", file, beside, err)
			}
		}
	}
}

func TestEveryLayoutNamesAKindOfFileThatItDoesNotKnow(t *testing.T) {
	for file, content := range map[string]string{
		pluginFile: "{}", extensionFile: "{}", ".codex-plugin/plugin.json": "{}", ".cursor-plugin/plugin.json": "{}",
		".github/plugin/plugin.json": "{}", "apm.yml": "name: a", "plugin.json": agentPlugin(""), "README.md": "",
	} {
		_, report := importOne(t, folder(t, tree{file: content, "skills/a/SKILL.md": skillA, "gizmos/a.gizmo": ""}))
		names := func(c Change) bool { return c.Kind == Dropped && strings.Contains(c.Message, "gizmos") }
		if !slices.ContainsFunc(report.Changes, names) {
			t.Errorf("%s: the report is silent: %v", file, report.Changes)
		}
	}
}

func TestPickedSkillOfCodexStaysTheUsersToStart(t *testing.T) {
	catalog := list(t, tree{
		".codex-plugin/plugin.json": `{"name": "demo"}`, "skills/a/SKILL.md": skillNamed("a"),
		"skills/a/agents/openai.yaml": "policy:\n  allow_implicit_invocation: false\n",
	})
	_, report := importOffer(t, catalog.Offers[0].OnlySkills("a"))
	if got := snapshot(t, report.Dir)["skills/a/SKILL.md"]; !strings.Contains(got, "disable-model-invocation: true") {
		t.Errorf("got %s", got)
	}
}

func TestWhatIsNotTakenBesideSkillsIsNamed(t *testing.T) {
	for want, files := range map[string]tree{
		"give the folder .claude as the source to get .claude/agents/r.md": {
			".claude/skills/a/SKILL.md": skillNamed("a"), ".claude/agents/r.md": "Review.",
		},
		"lists them: skills/b": {"SKILL.md": skillNamed("a"), "skills/b/SKILL.md": skillNamed("b")},
		"the submodule skills/b is empty": {
			"skills/a/SKILL.md": skillNamed("a"), ".gitmodules": "[submodule \"b\"]\n\tpath = skills/b\n",
		},
		"not installed: extra/a": {
			pluginFile: `{"name": "demo"}`, "skills/a/SKILL.md": skillNamed("a"), "extra/a/SKILL.md": skillNamed("other-a"),
		},
	} {
		_, report := importOne(t, folder(t, files))
		reportHas(t, report, want)
	}
}

func TestImportRefusesWithTheWayOut(t *testing.T) {
	for want, files := range map[string]tree{
		"rules.db is a pointer to a file in Git LFS": {
			"skills/a/SKILL.md": skillNamed("a"), ".gitattributes": "*.db filter=lfs -text\n",
			"skills/a/rules.db": "version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 9\n",
		},
		"ccpkg install github:acme/base": {"apm.yml": "name: all\nversion: 1.0.0\ndependencies:\n  apm:\n  - acme/base\n"},
	} {
		if _, err := Import(t.Context(), folder(t, files), t.TempDir()); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestPluginsFurtherDownKeepTheirManifests(t *testing.T) {
	files := tree{
		"manifest.json":                   `{"name": "My site", "icons": []}`,
		"plugins/dev/a/" + pluginFile:     `{"name": "a", "version": "1.0.0"}`,
		"plugins/dev/a/skills/s/SKILL.md": skillNamed("s"),
	}
	equal(t, "the version", list(t, files).Offers[0].Version, "1.0.0")
	files["skills/own/SKILL.md"] = skillNamed("own")
	equal(t, "the skills beside an example", len(list(t, files).Offers[0].Skills), 2)
}

func TestPointerThatNothingUsesIsOnlyNamed(t *testing.T) {
	const pointer = "version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 9\n"
	_, report := importOne(t, folder(t, tree{
		pluginFile: `{"name": "demo"}`, ".gitattributes": "*.gif filter=lfs\nskills/a/* -filter\n",
		"skills/a/SKILL.md": skillNamed("a"), "skills/a/sample.gif": pointer, "docs/demo.gif": pointer,
	}))
	reportHas(t, report, "pointers to files in Git LFS: docs/demo.gif;")
}

func TestCodexServerIsOffOrGetsItsVariablesAsOnItsHost(t *testing.T) {
	pkg, report := importOne(t, folder(t, tree{".codex-plugin/plugin.json": `{"name": "demo"}`, mcpFile: `{
		"off": {"command": "a", "enabled": false}, "on": {"command": "b", "env_vars": ["FOO", {"name": "BAR"}]}}`}))
	equal(t, "servers and variables", []int{len(pkg.MCP), len(pkg.MCP[0].Env)}, []int{1, 2})
	reportHas(t, report, "the server off is disabled")
}

func TestLinksOfADocumentThatMovesStillLeadSomewhere(t *testing.T) {
	const text = "See [it](../context/c.md#top) and [that](absent.md)."
	pkg, _ := importOne(t, folder(t, tree{
		"apm.yml": "name: demo", ".apm/context/c.md": "C.", ".apm/agents/a.agent.md": text,
		".apm/instructions/i.instructions.md": text,
	}))
	const want = "See [it](${CLAUDE_PLUGIN_ROOT}/.apm/context/c.md#top) and [that](absent.md)."
	equal(t, "texts", []string{strings.TrimSpace(pkg.Agents[0].Body), strings.TrimSpace(pkg.Instructions(""))},
		[]string{want, want})
}

func TestAgentPluginSkipsASkillWithBrokenFrontmatter(t *testing.T) {
	pkg, report := importOne(t, folder(t, tree{
		"plugin.json": agentPlugin(""), "skills/a/SKILL.md": skillNamed("a"),
		"skills/b/SKILL.md": "---\nname: b\ndescription: \"x\n---\n",
	}))
	equal(t, "skills", skillNames(pkg), []string{"a"})
	reportHas(t, report, "skills/b: not a valid skill")
}
