package install

import (
	"maps"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/archive"
	"github.com/ccpkg/ccpkg/pkg/install/internal/disk"
	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/registry"
)

// site is a folder that a TLS server on loopback serves.
type site struct {
	*httptest.Server
	dir string
}

func (w *world) serve() site {
	dir := w.t.TempDir()
	s := site{httptest.NewTLSServer(http.FileServer(http.Dir(dir))), dir}
	w.t.Cleanup(s.Close)
	w.connect(s)
	return s
}

func (w *world) connect(s site) {
	w.Registry = &registry.Client{Dir: state.Home(w.Home).Dir(), Transport: s.Client().Transport}
}

func (w *world) goOffline() {
	w.Registry = &registry.Client{Dir: state.Home(w.Home).Dir(), Offline: true}
}

func (w *world) publish(s site, packages ...sample) {
	for _, p := range packages {
		w.pack(p, filepath.Join(s.dir, p.name+"-"+p.manifest["version"].(string)+".ccpkg"))
	}
	check(w.t, errorOf(registry.Build(w.ctx, s.dir, s.URL)))
	w.connect(s)
	check(w.t, errorOf(w.Registry.Add(w.ctx, s.URL, registry.AddOptions{})))
}

func (w *world) bundle(version string) string {
	return w.zipOf(map[string]string{"bin/srv": "program " + version, "manifest.json": string(jsonfile.Compact(object{
		"manifest_version": "0.3", "name": "srv", "version": version, "description": "A server.",
		"author": object{"name": "Test"},
		"server": object{"type": "binary", "entry_point": "bin/srv", "mcp_config": object{"command": "${__dirname}/bin/srv"}},
	}))})
}

func digestOf(content string) string { return disk.Digest([]byte(content)) }

func TestUpdateStaysWithinTheRangeAndRestoreGetsTheLockedBytes(t *testing.T) {
	w := newWorld(t)
	s := w.serve()
	w.publish(s, simple("kit", "1.0.0"))
	w.must(w.Install(w.ctx, []string{"kit@^1.0.0"}, everywhere(Project)))
	w.publish(s, simple("kit", "1.1.0"), simple("kit", "2.0.0"))

	mate := w.teammate()
	mate.goOffline()
	mate.refusesRestore(everywhere(Project), "offline")
	mate.connect(s)
	mate.must(mate.Restore(mate.ctx, everywhere(Project)))
	mate.delete("project/.ccpkg/plugins")
	mate.goOffline()
	mate.must(mate.Restore(mate.ctx, Options{}))
	wantEqual(t, []any{mate.listed(), mate.drift()}, "[[kit@1.0.0] []]")
	mate.wantClean()

	outdated, err := w.Outdated(w.ctx, "")
	check(t, err)
	wantEqual(t, outdated, "[{kit project 1.0.0 1.1.0 2.0.0}]")
	w.must(w.Update(w.ctx, nil, Options{}))
	wantEqual(t, w.listed(), "[kit@1.1.0]")

	w.pack(simple("kit", "1.1.0").file("extra", "x"), filepath.Join(s.dir, "kit-1.1.0.ccpkg"))
	late := w.teammate()
	late.connect(s)
	wantError(t, errorOf(late.Restore(late.ctx, everywhere(Project))), "sha256:")
	wantEqual(t, late.listed(), "[]")
}

func TestBadRegistryEntryChangesNothing(t *testing.T) {
	w := newWorld(t)
	s := w.serve()
	local := w.pack(simple("kit", "1.0.0"), filepath.Join(w.sources, "kit.ccpkg"))
	other := w.pack(simple("other", "1.0.0"), filepath.Join(s.dir, "other.ccpkg"))
	w.write(filepath.Join(s.dir, "kit.ccpkg"), w.read(local))
	climbing := w.zipOf(map[string]string{"manifest.json": w.read(filepath.Join(w.sources, "kit", "manifest.json")),
		"../outside": "x"})
	w.write(filepath.Join(s.dir, "climbing.ccpkg"), climbing)
	offer := func(changes object) {
		entry := object{"name": "kit", "version": "1.0.0", "description": "d", "author": object{"name": "Test"},
			"url": s.URL + "/kit.ccpkg", "checksum": digestOf(w.read(local))}
		maps.Copy(entry, changes)
		w.write(filepath.Join(s.dir, "index.json"), string(jsonfile.Compact(object{"registry_version": 1, "name": "r",
			"url": s.URL + "/index.json", "packages": []object{entry}})))
		w.delete("home/.ccpkg/cache")
		w.connect(s)
	}
	offer(nil)
	check(t, errorOf(w.Registry.Add(w.ctx, s.URL, registry.AddOptions{})))
	const skipped, mismatch = "not found in any registry", "does not match its entry"
	for _, c := range []struct {
		changes object
		want    string
	}{
		{object{"version": "../../1.0.0"}, skipped},
		{object{"checksum": "sha256:../../x"}, skipped},
		{object{"checksum": ""}, skipped},
		{object{"url": "file://" + filepath.ToSlash(local)}, skipped},
		{object{"url": strings.Replace(s.URL, "https", "http", 1) + "/kit.ccpkg"}, skipped},
		{object{"url": "git+--version"}, "404"}, // a relative URL, and never git's
		{object{"checksum": digestOf("other")}, digestOf("other")},
		{object{"url": s.URL + "/other.ccpkg", "checksum": digestOf(w.read(other))}, mismatch},
		{object{"version": "2.0.0"}, mismatch},
		{object{"url": s.URL + "/climbing.ccpkg", "checksum": digestOf(climbing)}, "path traversal"},
	} {
		offer(c.changes)
		before := w.snapshot().without(`\.ccpkg/cache`)
		wantError(t, errorOf(w.Install(w.ctx, []string{"kit"}, everywhere(Project))), c.want)
		wantSame(t, w.snapshot().without(`\.ccpkg/cache`), before)
	}
	offer(nil)
	w.must(w.Install(w.ctx, []string{"kit"}, everywhere(Project)))
}

func TestLockfileThatOmitsItsRegistryStillNeedsTheSignature(t *testing.T) {
	w := newWorld(t)
	s := w.serve()
	w.publish(s, simple("kit", "1.0.0"))
	w.must(w.Install(w.ctx, []string{"kit"}, everywhere(Project)))
	w.replace(projectLock, `"registry":`, `"omitted":`)
	mate := w.teammate()
	mate.connect(s)
	public, _, err := archive.GenerateKey("")
	check(t, err)
	check(t, errorOf(mate.Registry.Add(mate.ctx, s.URL, registry.AddOptions{Key: string(public)})))
	wantError(t, errorOf(mate.Restore(mate.ctx, everywhere(Project))), "not signed")
}

func TestBundleInstalledFromAURLIsRestored(t *testing.T) {
	w := newWorld(t)
	s := w.serve()
	w.write(filepath.Join(s.dir, "srv.mcpb"), w.bundle("1.0.0"))
	w.must(w.Install(w.ctx, []string{s.URL + "/srv.mcpb"}, everywhere(Project)))
	mate := w.teammate()
	mate.goOffline()
	mate.must(mate.Restore(mate.ctx, everywhere(Project)))
	mate.must(mate.Configure(mate.ctx, "srv", nil, Options{}))
	mate.wantClean()

	mate.delete("project/.ccpkg/vendor")
	mate.delete("project/.ccpkg/cache")
	mate.connect(s)
	mate.must(mate.Restore(mate.ctx, Options{}))
	mate.delete("project/.ccpkg/cache")
	mate.delete("home/.ccpkg/cache")
	w.write(filepath.Join(s.dir, "srv.mcpb"), w.bundle("1.0.1"))
	mate.connect(s)
	wantError(t, errorOf(mate.Restore(mate.ctx, Options{})), "no longer gives the package")
}

func TestAuditMatchesAdvisoriesAgainstTheLockfile(t *testing.T) {
	w := newWorld(t)
	s := w.serve()
	w.publish(s, simple("kit", "1.0.0"))
	w.must(w.Install(w.ctx, []string{"kit"}, everywhere(User)))
	advisory := func(id, versions string) registry.Advisory {
		return registry.Advisory{ID: id, Package: "kit", AffectedVersions: versions, Severity: "high", Title: "Bad",
			PublishedAt: "2026-01-01T00:00:00Z"}
	}
	advisories := []registry.Advisory{advisory("A-1", "<1.1.0"), advisory("A-2", ">=2.0.0")}
	w.write(filepath.Join(s.dir, "advisories.json"), string(jsonfile.Compact(object{"advisories": advisories})))
	exposures, err := w.Audit(w.ctx, "")
	check(t, err)
	wantEqual(t, []any{len(exposures), exposures[0].ID}, "[1 A-1]")
}

func TestEmbeddedBundlesAreUnpackedAndSharedByTheirOwnVersion(t *testing.T) {
	w := newWorld(t)
	embedding := func(name, version string) sample {
		return bare(name, "1.0.0").server("db", object{"bundle": "srv.mcpb"}).file("srv.mcpb", w.bundle(version)+"signature")
	}
	w.install(everywhere(User), embedding("aa", "1.0.0"), embedding("bb", "1.1.0"))
	program := w.record(User, "bb").MCP["db"].Argv[0]
	wantEqual(t, []any{w.read(program), w.shared("db")}, "[program 1.1.0 bb 1.1.0 [aa bb] true]")
	needUnix(t)
	wantEqual(t, disk.IsProgram(program), true)
}

func TestReferencedBundleAndRemoteSkillAreCheckedAndThenNeedNoNetwork(t *testing.T) {
	w := newWorld(t)
	s := w.serve()
	bundle, skill := w.bundle("1.0.0"), document("far", "From afar.")
	kit := bare("kit", "1.0.0").slot("STAGE", object{"type": "string"}).
		server("db", object{"source": s.URL + "/srv.mcpb", "checksum": digestOf(bundle)}).
		list("skills", object{"url": s.URL + "/far/SKILL.md", "checksum": digestOf(skill)})
	for _, served := range [][2]string{{bundle, "changed"}, {"changed", skill}} {
		w.write(filepath.Join(s.dir, "srv.mcpb"), served[0])
		w.write(filepath.Join(s.dir, "far", "SKILL.md"), served[1])
		wantError(t, w.try(everywhere(User), kit), digestOf("changed"))
		wantEqual(t, w.listed(), "[]")
	}
	w.write(filepath.Join(s.dir, "srv.mcpb"), bundle)
	w.install(everywhere(User), kit)
	wantText(t, w.read("home/.codex/skills/kit/far/SKILL.md"), "From afar.")

	check(t, errorOf(w.CleanCache(w.ctx)))
	w.goOffline()
	w.must(w.Configure(w.ctx, "kit", nil, Options{}.with("STAGE", "prod")))
	w.delete("home/.ccpkg/bundles")
	w.must(w.Repair(w.ctx, Options{}))
	wantEqual(t, w.read(w.record(User, "kit").MCP["db"].Argv[0]), "program 1.0.0")
	wantText(t, w.read("home/.ccpkg/ccpkg-lock.json"), "remote_sources", s.URL+"/far/SKILL.md")
	wantEqual(t, w.has("home/.ccpkg/cache/archives/kit-1.0.0.ccpkg"), true)
}
