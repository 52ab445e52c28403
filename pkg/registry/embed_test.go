package registry

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/ccpkg/ccpkg/pkg/archive"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

func load(t *testing.T, fsys fs.FS) *manifest.Package {
	t.Helper()
	pkg, findings := manifest.Load(fsys)
	check(t, findings.Err())
	return pkg
}

// packageWith is a package with the given components, beside a local skill's files.
func packageWith(t *testing.T, components string, files map[string]string) *manifest.Package {
	t.Helper()
	fsys := mapFS(files)
	fsys["skills/local/SKILL.md"] = &fstest.MapFile{Data: []byte(markdown("local"))}
	fsys["manifest.json"] = &fstest.MapFile{Data: []byte(manifestOf("tools@1.0.0", `"components": {`+components+`}`))}
	return load(t, fsys)
}

// remoteRef serves content, and returns a reference to it with further members.
func (s *server) remoteRef(t *testing.T, name, content, more string) string {
	t.Helper()
	url, checksum := s.put(t, name, content)
	return fmt.Sprintf(`{"url": %q, "checksum": %q%s}`, url, checksum, more)
}

func zipped(t *testing.T, files map[string]string) string {
	t.Helper()
	fsys := mapFS(files)
	for name, file := range fsys {
		if strings.HasSuffix(name, ".sh") {
			file.Mode = 0o755
		}
	}
	var out bytes.Buffer
	writer := zip.NewWriter(&out)
	check(t, errors.Join(writer.AddFS(fsys), writer.Close()))
	return out.String()
}

func TestEmbedPlacesRemoteComponentsUnderTheirNames(t *testing.T) {
	s := newServer(t)
	wrapped := zipped(t, map[string]string{"v1/SKILL.md": markdown("wrapped"), "v1/scripts/run.sh": "#!/bin/sh\n"})
	pkg := packageWith(t, fmt.Sprintf(`"skills": ["skills/local", %s, %s, %s], "agents": [%s], "commands": [%s]`,
		s.remoteRef(t, "x/SKILL.md", markdown("cloud"), `, "hosts": ["codex-cli"], "cache_ttl": 60`),
		s.remoteRef(t, "wrapped.zip", wrapped, ""),
		s.remoteRef(t, "flat.zip", zipped(t, map[string]string{"SKILL.md": markdown("flat")}), ""),
		s.remoteRef(t, "agent.md", strings.ReplaceAll(markdown("auditor"), "\n", "\r\n"), ""),
		s.remoteRef(t, "command.md", markdown("ship"), ""),
	), map[string]string{"commands/ship.md": "the package's own file"})

	files, remotes, err := newClient(t, s).Embed(t.Context(), pkg, false)
	check(t, err)
	vendored := filepath.Join(t.TempDir(), "vendored.ccpkg")
	_, err = archive.Pack(t.Context(), files, vendored, archive.Options{})
	check(t, err)
	opened, err := archive.Open(vendored)
	check(t, err)
	defer opened.Close()
	embedded := load(t, opened)
	equal(t, len(embedded.Skills), 4)
	equal(t, fmt.Sprint(embedded.Skills[1].Name, embedded.Skills[1].Hosts), "cloud[codex-cli]")
	equal(t, embedded.Agents[0].File, "agents/auditor/AGENT.md")
	equal(t, embedded.Commands[0].Body, "Body of ship.\n")
	own, err := fs.ReadFile(files, "commands/ship.md")
	check(t, err)
	equal(t, string(own), "the package's own file")
	script, err := fs.Stat(files, "skills/wrapped/scripts/run.sh")
	check(t, err)
	equal(t, script.Mode(), 0o755)

	equal(t, len(remotes), 5)
	equal(t, remotes[0], Remote{"skills/cloud", s.URL + "/x/SKILL.md", digestOf([]byte(markdown("cloud"))), remotes[0].FetchedAt, 60})
	equal(t, time.Since(remotes[0].FetchedAt) < time.Hour, true)
	equal(t, remotes[1].CacheTTL, 86400)
	equal(t, pkg.Components.Skills[1].Path, "")
}

func TestRemoteComponentCaching(t *testing.T) {
	s := newServer(t)
	c := newClient(t, s)
	embed := func(more string, requests int) error {
		t.Helper()
		ref := fmt.Sprintf(`{"url": "%s/SKILL.md", "checksum": %q%s}`, s.URL, digestOf([]byte(markdown("cloud"))), more)
		_, _, err := c.Embed(t.Context(), packageWith(t, `"skills": [`+ref+`]`, nil), false)
		equal(t, len(s.asked()), requests)
		return err
	}
	const always = `, "cache_ttl": 0`
	url, checksum := s.put(t, "SKILL.md", markdown("cloud"))
	c.Offline = true
	equal(t, errors.Is(embed("", 0), ErrOffline), true)
	c.Offline = false
	check(t, embed("", 1))
	check(t, embed("", 0))
	check(t, embed(always, 1))

	check(t, os.Chtimes(c.downloadPath(url, checksum), time.Time{}, time.Now().Add(-25*time.Hour)))
	check(t, embed("", 1))
	check(t, embed("", 0))

	s.put(t, "SKILL.md", markdown("changed"))
	wantError(t, embed(always, 1), "checksum mismatch")
	c.Offline = true
	check(t, embed(always, 0))
	c.Offline = false
	s.Close()
	check(t, embed(always, 0))
	c.wantWarning(t, "cached copy")
}

func TestUnusableRemoteComponentsAreRefused(t *testing.T) {
	s := newServer(t)
	for content, want := range map[string]string{
		"<html>A page about the skill</html>":          "raw file",
		markdown("../escape"):                          "lowercase letters",
		zipped(t, map[string]string{"README.md": "x"}): "no SKILL.md",
	} {
		pkg := packageWith(t, `"skills": [`+s.remoteRef(t, "skill", content, "")+`]`, nil)
		_, _, err := newClient(t, s).Embed(t.Context(), pkg, false)
		wantError(t, err, s.URL+"/skill", want)
	}
}

func TestReferencedBundlesAreEmbeddedOnlyOnRequest(t *testing.T) {
	s := newServer(t)
	bundle := zipped(t, map[string]string{"index.js": "", "manifest.json": `{"manifest_version": "0.2", "name": "db", "version": "1.0.0",
		"server": {"type": "node", "entry_point": "index.js", "mcp_config": {"command": "node", "args": ["${__dirname}/index.js"]}}}`})
	url, checksum := s.put(t, "db-1.0.0.mcpb", bundle)
	pkg := packageWith(t, `"mcp": "mcp/.mcp.json"`, map[string]string{"mcp/.mcp.json": fmt.Sprintf(
		`{"mcpServers": {"db": {"source": %q, "checksum": %q, "env": {"A": "<b>"}}, "plain": {"command": "node"}}}`, url, checksum)})
	c := newClient(t, s)

	files, _, err := c.Embed(t.Context(), pkg, false)
	check(t, err)
	_, same := files.(fstest.MapFS)
	equal(t, same, true)
	equal(t, len(s.asked())+len(filesIn(t, c.Dir)), 0)

	files, _, err = c.Embed(t.Context(), pkg, true)
	check(t, err)
	servers := load(t, files).MCP
	equal(t, fmt.Sprint(servers[0].Bundle, servers[0].Source, servers[0].Env, servers[1].Command), "mcp/db-1.0.0.mcpbmap[A:<b>]node")
	content, err := fs.ReadFile(files, servers[0].Bundle)
	check(t, err)
	equal(t, string(content), bundle)
}
