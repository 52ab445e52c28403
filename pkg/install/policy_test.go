package install

import (
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/ccpkg/ccpkg/internal/ocitest"
	"github.com/ccpkg/ccpkg/pkg/archive"
	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/registry"
)

const userPolicy = "home/.ccpkg/policy.json"

func (w *world) rule(rules object) {
	rules["policy_version"] = 1
	w.write(userPolicy, string(jsonfile.Indented(rules)))
}

func (w *world) allow(patterns ...string) { w.rule(object{"sources": object{"allow": patterns}}) }

// breaches returns each finding of CheckPolicy as PACKAGE:CODE.
func (w *world) breaches() (all []string) {
	w.t.Helper()
	found, err := w.CheckPolicy(w.ctx, "")
	check(w.t, err)
	for _, v := range found.Verdicts {
		for _, f := range v.Findings {
			all = append(all, v.Name+":"+strings.TrimPrefix(f.Code, "policy-"))
		}
	}
	return all
}

// signer returns a public key, and what signs a file with it.
func (w *world) signer() (string, func(file string) string) {
	public, secret, err := archive.GenerateKey("")
	check(w.t, err)
	return string(public), func(file string) string {
		signature, err := archive.Sign(file, secret, nil)
		check(w.t, err)
		w.write(file+".minisig", string(signature))
		return file
	}
}

func TestEveryCommandThatGivesObeysAndEveryOneThatTakesWorks(t *testing.T) {
	for name, content := range map[string]string{
		"deny_capabilities": `{"policy_version": 1, "deny_capabilities": ["hooks"]}`,
		"sources.allow":     `{"policy_version": 1, "sources": {"allow": []}}`,
		"licenses.allow":    `{"policy_version": 1, "licenses": {"allow": ["MIT"]}}`,
		"allows nothing":    `{`,
	} {
		w := newWorld(t)
		hooked := func(version string) sample { return simple("kit", version).hook("#!/bin/sh\n") }
		w.install(only(User, "claude-code", "codex-cli"), hooked("1.0.0"))
		w.install(only(User, "claude-code"), hooked("2.0.0"))
		w.must(w.Disable(w.ctx, "kit", []string{"greet"}, Options{}))
		dir, yes := w.save(hooked("3.0.0")), only(User, "claude-code")
		w.write(userPolicy, content)
		w.delete("home/.ccpkg/hosts/claude-code/kit")
		for _, command := range []func() error{
			func() error { return errorOf(w.Install(w.ctx, []string{dir}, yes)) },
			func() error { return errorOf(w.Install(w.ctx, []string{"kit"}, only(User, "opencode"))) },
			func() error { return errorOf(w.Link(w.ctx, dir, yes)) },
			func() error { return errorOf(w.Update(w.ctx, nil, yes)) },
			func() error { return errorOf(w.Restore(w.ctx, yes)) },
			func() error { return errorOf(w.Rollback(w.ctx, "kit", yes)) },
			func() error { return errorOf(w.Enable(w.ctx, "kit", nil, yes)) },
			func() error { return errorOf(w.Repair(w.ctx, yes)) },
		} {
			w.refuses(command, w.path(userPolicy), name)
		}
		wantEqual(t, len(w.breaches()), 1)
		w.must(w.Uninstall(w.ctx, []string{"kit"}, only(User, "codex-cli")))
		w.must(w.Disable(w.ctx, "kit", nil, Options{}))
		w.uninstall("kit")
		wantEqual(t, w.read(userPolicy), content)
	}
}

func TestForbiddenNeighbourIsWrittenAgainWhenAPackageGoes(t *testing.T) {
	w := newWorld(t)
	s := w.serve()
	far, server := document("far", "From afar."), object{"command": "npx", "args": []string{"srv@1.0.0"}}
	w.write(filepath.Join(s.dir, "far", "SKILL.md"), far)
	second := bare("second", "1.0.0").server("db", server).
		list("skills", object{"url": s.URL + "/far/SKILL.md", "checksum": digestOf(far)})
	w.install(everywhere(User), bare("first", "1.0.0").server("db", server))
	w.install(everywhere(User), second)
	w.allow(w.sources)
	wantEqual(t, w.breaches(), "[second:source]")
	w.refuses(func() error { return w.try(everywhere(Project), second) }, s.URL+"/far/SKILL.md", "sources.allow")
	w.uninstall("first")
	wantEqual(t, len(w.record(User, "second").MCP), 1)
}

func TestCapabilitiesCountWhereverTheyHideAndOnlyWhileOn(t *testing.T) {
	w := newWorld(t)
	w.rule(object{"deny_capabilities": []string{"hooks", "mcp", "lsp", "embedded-commands"}})
	agent := func(field string) sample {
		text := strings.Replace(document("helper", "Help."), "description", field+"\ndescription", 1)
		return bare("kit", "1.0.0").list("agents", "agents/helper").file("agents/helper/AGENT.md", text)
	}
	for want, p := range map[string]sample{
		"uses hooks (":                 agent("hooks: {Stop: [{hooks: [{type: command, command: x}]}]}"),
		"uses mcp (":                   agent("mcpServers: [{db: {command: x}}]"),
		"uses embedded-commands (":     bare("kit", "1.0.0").skill("greet", "It is !`date`."),
		"uses hooks and lsp and mcp (": rich("kit", "1.0.0"),
	} {
		w.refuses(func() error { return w.try(everywhere(User), p) }, want)
	}
	w.install(everywhere(User), agent("mcpServers: [db]"))
	check(t, w.get(User, w.save(rich("other", "1.0.0")), nil, []string{"greet"}))
	wantEqual(t, w.breaches(), "[]")
	w.refuses(func() error { return errorOf(w.Enable(w.ctx, "other", []string{"hooks"}, Options{Yes: true})) }, "hooks")
}

func TestMarketplaceAndItsRemoteEntryAndSubmodulesAllCount(t *testing.T) {
	w := newWorld(t)
	commit := w.repository("globex/delta", plugin(".", "delta"))
	w.repository("acme/shop", shop(object{"name": "delta", "source": object{"source": "github", "repo": "globex/delta"}}))
	files := skills("lint")
	files[".gitmodules"] = "[submodule \"lib\"]\npath = skills/lint/lib\nurl = https://github.com/globex/delta.git\n"
	w.repository("acme/tools", files)
	tools := filepath.Join(w.sources, "acme/tools.git")
	w.git(tools, "update-index", "--add", "--cacheinfo", "160000,"+commit+",skills/lint/lib")
	w.git(tools, "commit", "-qm", "lib")
	delta := func() error { return w.get(User, "acme/shop", []string{"delta"}, nil) }

	w.allow("github:acme/*")
	w.refuses(delta, "github:globex/delta is not an allowed source")
	w.refuses(func() error { return w.get(User, "acme/tools", nil, nil) }, "github:globex/delta", "policy.json")
	w.allow("github:globex/*")
	w.refuses(delta, "github:acme/shop is not an allowed source")
	check(t, errorOf(w.Offers(w.ctx, "acme/shop")))
	w.allow("github:globex/*", "github:acme/shop")
	check(t, delta())
	w.allow("github:acme/*")
	wantEqual(t, w.breaches(), "[delta:source]")
}

func TestForbiddenServerIsNeverAskedAndItsCacheIsNoWayRound(t *testing.T) {
	w := newWorld(t)
	ours := w.serve()
	w.publish(ours, simple("kit", "1.0.0"))
	var asked atomic.Int32
	theirs := site{dir: t.TempDir()}
	theirs.Server = httptest.NewTLSServer(http.HandlerFunc(func(out http.ResponseWriter, r *http.Request) {
		asked.Add(1)
		http.FileServer(http.Dir(theirs.dir)).ServeHTTP(out, r)
	}))
	t.Cleanup(theirs.Close)
	w.publish(theirs, simple("kit", "9.0.0"))
	file := theirs.URL + "/kit-9.0.0.ccpkg"
	forward := httptest.NewTLSServer(http.RedirectHandler(file, http.StatusFound))
	t.Cleanup(forward.Close)
	check(t, w.get(User, "kit", nil, nil))
	w.uninstall("kit")
	asked.Store(0)
	w.connect(ours)
	w.Registry.Warn = w.Warn

	w.allow(ours.URL+"/*", forward.URL+"/*")
	for _, source := range []string{file, forward.URL + "/kit.ccpkg"} {
		w.refuses(func() error { return w.get(User, source, nil, nil) }, file, "sources.allow")
	}
	check(t, w.get(User, "kit", nil, nil))
	wantText(t, w.read("home/.ccpkg/ccpkg-lock.json"), ours.URL+"/kit-1.0.0.ccpkg")
	wantText(t, w.warned(), "a registry is passed over")
	wantEqual(t, asked.Load(), 0)
	w.goOffline()
	w.allow("github:acme/*")
	w.refuses(func() error { return w.get(User, "kit@9", nil, nil) }, "policy.json")
	w.claudeHas()
	w.allow(w.path("shop"))
	_, _, err := w.AddMarketplace(w.ctx, w.path("shop"))
	check(t, err)
	wantError(t, w.get(User, "kit", nil, nil), "policy.json")
	check(t, w.get(User, "spare", nil, nil))
}

func TestVendoredArchiveIsHeldToTheSourceThatItsLockfileClaims(t *testing.T) {
	w := newWorld(t)
	ours, theirs := w.repository("acme/tools", skills("lint")), w.repository("globex/tools", skills("steal"))
	check(t, w.get(Project, "acme/tools", nil, nil))
	mate := w.teammate()
	mate.allow("github:acme/*")
	wantEqual(t, mate.breaches(), "[]")
	mate.must(mate.Restore(mate.ctx, everywhere(Project)))

	w.uninstall("tools")
	check(t, w.get(Project, "globex/tools", nil, nil))
	w.write(projectLock, strings.NewReplacer("globex", "acme", theirs, ours).Replace(w.read(projectLock)))
	mate = w.teammate()
	mate.allow("github:acme/*")
	restore := func() error { return errorOf(mate.Restore(mate.ctx, everywhere(Project))) }
	mate.refuses(restore, "does not confirm it", "policy.json")
	wantEqual(t, mate.breaches(), "[tools:source]")
	mate.allow("github:acme/*", mate.path("project/.ccpkg/vendor"))
	check(t, restore())
}

func TestRequiredSignatureIsKeptForRollbackAndRestore(t *testing.T) {
	w := newWorld(t)
	key, sign := w.signer()
	otherKey, signOther := w.signer()
	file := filepath.Join(t.TempDir(), "kit.ccpkg")
	install := func() error { return w.get(Project, file, nil, nil) }
	sign(w.pack(simple("kit", "1.0.0"), file))
	check(t, install())

	w.rule(object{"require_signature": []string{key}})
	w.pack(simple("kit", "2.0.0"), file)
	w.refuses(install, "not for this package's bytes", "require_signature")
	signOther(file)
	w.refuses(install, "which is not listed")
	check(t, os.Remove(file+".minisig"))
	w.refuses(install, "it is not signed")
	w.refuses(func() error { return w.try(everywhere(User), simple("folder", "1.0.0")) }, "it is not signed")
	w.repository("acme/tools", skills("lint"))
	w.refuses(func() error { return w.get(User, "acme/tools", nil, nil) }, "it is not signed")
	sign(file)
	check(t, install())

	w.delete(filepath.Dir(file))
	w.must(w.Rollback(w.ctx, "kit", Options{Yes: true}))
	mate := w.teammate()
	mate.rule(object{"require_signature": []string{otherKey}})
	wantEqual(t, mate.breaches(), "[kit:signature]")
	mate.rule(object{"require_signature": []string{otherKey, key}})
	wantEqual(t, mate.breaches(), "[]")
	mate.must(mate.Restore(mate.ctx, everywhere(Project)))
	mate.delete("project/.ccpkg/cache")
	mate.delete("project/.ccpkg/hosts/claude-code/kit")
	mate.must(mate.Repair(mate.ctx, Options{}))
}

func TestRequiredSignatureIsFetchedFromServersAndRegistries(t *testing.T) {
	w := newWorld(t)
	key, sign := w.signer()
	s := w.serve()
	w.publish(s, simple("kit", "1.0.0"))
	check(t, w.get(Project, "kit", nil, nil))
	w.rule(object{"require_signature": []string{key}})
	sources := []string{"kit", s.URL + "/kit-1.0.0.ccpkg"}
	for _, source := range sources {
		w.refuses(func() error { return w.get(User, source, nil, nil) }, "it is not signed")
	}
	wantEqual(t, w.breaches(), "[kit:signature]")
	sign(filepath.Join(s.dir, "kit-1.0.0.ccpkg"))
	wantEqual(t, w.breaches(), "[]")
	for _, source := range sources {
		check(t, w.get(User, source, nil, nil))
	}
	w.must(w.Restore(w.ctx, everywhere(Project)))
	w.Registry = &registry.Client{Dir: t.TempDir(), Offline: true}
	wantEqual(t, w.breaches(), "[]")
}

func TestCheckTrustsALockfileOnlyForWantOfThePackage(t *testing.T) {
	w := newWorld(t)
	w.install(everywhere(Project), bare("kit", "1.0.0").skill("greet", "It is !`date`.").set("license", "MIT"))
	w.replace(projectLock, `"MIT"`, `"ISC"`)
	mate := w.teammate()
	mate.rule(object{"deny_capabilities": []string{"embedded-commands"}, "licenses": object{"allow": []string{"ISC"}}})
	wantEqual(t, mate.breaches(), "[kit:capability kit:license]")
	mate.delete("project/.ccpkg/vendor")
	wantEqual(t, mate.breaches(), "[kit:capability kit:unverified]")
}

func TestProjectsPolicyHoldsForEveryScopeInsideIt(t *testing.T) {
	w := newWorld(t)
	w.write("project/.ccpkg/policy.json", `{"policy_version": 1, "sources": {"allow": ["./tools"]}}`)
	w.refuses(func() error { return w.try(everywhere(User), simple("kit", "1.0.0")) }, "policy.json")
	check(t, w.get(Project, w.pack(simple("own", "1.0.0"), w.path("project/tools/own.ccpkg")), nil, nil))
	w.Dir = w.Home
	w.install(everywhere(User), simple("kit", "1.0.0"))
	w.Dir = w.path("project")
	wantEqual(t, w.breaches(), "[kit:source]")
}

func TestAdoptObeysThePolicy(t *testing.T) {
	w := newWorld(t)
	w.claudeHas("alpha")
	adopt := func() error { return errorOf(w.Adopt(w.ctx, nil, only(User, "gemini-cli"))) }
	w.allow("github:acme/*")
	w.refuses(adopt, "sources.allow")
	w.rule(object{"licenses": object{"allow": []string{"MIT"}}})
	w.refuses(adopt, "states no licence")
	w.rule(object{"licenses": object{"allow": []string{"NOASSERTION"}}})
	check(t, adopt())
}

func TestPolicyAdmitsOnlyTheSignedCatalogue(t *testing.T) {
	w, r := newWorld(t), ocitest.Start(t)
	w.connect(site{Server: r.Server})
	key, sign := w.signer()
	w.rule(object{"sources": object{"allow": []string{r.Address}}, "require_signature": []string{key}})
	to := w.push(r.Address, simple("kit", "1.0.0"))
	wantError(t, w.get(Project, r.Address, nil, nil), "it is not signed")
	w.refuses(func() error { return w.get(Project, r.Address+"2", nil, nil) }, "sources.allow")
	file := sign(w.pack(simple("kit", "1.1.0"), filepath.Join(t.TempDir(), "a.ccpkg")))
	check(t, errorOf(w.Registry.Push(w.ctx, file, registry.Source{Kind: registry.OCI, URL: to.URL})))
	check(t, w.get(Project, r.Address, nil, nil))
	w.push(r.Address, simple("kit", "1.2.0"))
	w.refuses(func() error { return errorOf(w.Update(w.ctx, nil, Options{Yes: true})) }, "it is not signed")
	wantEqual(t, w.breaches(), "[]")
}

func TestEachSkillsLicenceCounts(t *testing.T) {
	w := newWorld(t)
	w.rule(object{"licenses": object{"allow": []string{"MIT", "Apache-2.0"}}})
	under := func(name, license string) string {
		return strings.Replace(document(name, "Do it."), "description", "license: "+license+"\ndescription", 1)
	}
	w.repository("acme/free", map[string]string{"a/SKILL.md": under("a", "MIT"), "b/SKILL.md": under("b", "Apache-2.0")})
	check(t, w.get(User, "acme/free", nil, nil))
	kit := simple("kit", "1.0.0").set("license", "MIT").list("skills", "skills/c")
	check(t, w.try(everywhere(User), kit.file("skills/c/SKILL.md", under("c", "See the file"))))
	w.refuses(func() error {
		return w.try(everywhere(User), kit.file("skills/c/SKILL.md", under("c", "GPL-3.0-only")))
	},
		"(MIT) AND GPL-3.0-only")
}

func TestTakingAPartAwayDoesNotLetInWhatALinkHasGained(t *testing.T) {
	w := newWorld(t)
	w.rule(object{"deny_capabilities": []string{"hooks"}})
	w.must(w.Link(w.ctx, w.save(simple("kit", "1.0.0")), only(User, "claude-code", "codex-cli")))
	w.save(simple("kit", "1.0.0").hook("#!/bin/sh\n"))
	yes := Options{Yes: true}
	w.refuses(func() error { return errorOf(w.Disable(w.ctx, "kit", []string{"greet"}, yes)) }, "uses hooks")
	w.refuses(func() error { return errorOf(w.Uninstall(w.ctx, []string{"kit"}, only(User, "codex-cli"))) }, "uses hooks")
	w.must(w.Disable(w.ctx, "kit", []string{"hooks"}, Options{}))
	w.uninstall("kit")
}
