package embed

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/ccpkg/ccpkg/pkg/archive"
	"github.com/ccpkg/ccpkg/pkg/manifest"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/https"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/rig"
)

func newEmbedder(t *testing.T, trusted *rig.Server) Embedder {
	return Embedder{Fetcher: https.Fetcher{
		Cache: https.Cache(t.TempDir()), Backoff: time.Millisecond,
		Client: func() (*http.Client, error) { return https.NewClient(trusted.Client().Transport) },
		Access: func(*url.URL) (https.Access, error) { return https.Access{}, nil },
	}}
}

func load(t *testing.T, fsys fs.FS) *manifest.Package {
	t.Helper()
	pkg, findings := manifest.Load(fsys)
	rig.Check(t, findings.Err())
	return pkg
}

// packageWith is a package with the given components, beside a local skill's files.
func packageWith(t *testing.T, components string, files map[string]string) *manifest.Package {
	t.Helper()
	fsys := rig.MapFS(files)
	fsys["skills/local/SKILL.md"] = &fstest.MapFile{Data: []byte(rig.Markdown("local"))}
	fsys["manifest.json"] = &fstest.MapFile{Data: []byte(rig.Manifest("tools@1.0.0", `"components": {`+components+`}`))}
	return load(t, fsys)
}

// remoteRef serves content, and returns a reference to it with further members.
func remoteRef(t *testing.T, s *rig.Server, name, content, more string) string {
	t.Helper()
	url, checksum := s.Put(t, name, content)
	return fmt.Sprintf(`{"url": %q, "checksum": %q%s}`, url, checksum, more)
}

func zipped(t *testing.T, files map[string]string) string {
	t.Helper()
	fsys := rig.MapFS(files)
	for name, file := range fsys {
		if strings.HasSuffix(name, ".sh") {
			file.Mode = 0o755
		}
	}
	var out bytes.Buffer
	writer := zip.NewWriter(&out)
	rig.Check(t, errors.Join(writer.AddFS(fsys), writer.Close()))
	return out.String()
}

func TestEmbedPlacesRemoteComponentsUnderTheirNames(t *testing.T) {
	s := rig.NewServer(t)
	wrapped := zipped(t, map[string]string{"v1/SKILL.md": rig.Markdown("wrapped"), "v1/scripts/run.sh": "#!/bin/sh\n"})
	pkg := packageWith(t, fmt.Sprintf(`"skills": ["skills/local", %s, %s, %s], "agents": [%s], "commands": [%s]`,
		remoteRef(t, s, "x/SKILL.md", rig.Markdown("cloud"), `, "hosts": ["codex-cli"], "cache_ttl": 60`),
		remoteRef(t, s, "wrapped.zip", wrapped, ""),
		remoteRef(t, s, "flat.zip", zipped(t, map[string]string{"SKILL.md": rig.Markdown("flat")}), ""),
		remoteRef(t, s, "agent.md", strings.ReplaceAll(rig.Markdown("auditor"), "\n", "\r\n"), ""),
		remoteRef(t, s, "command.md", rig.Markdown("ship"), ""),
	), map[string]string{"commands/ship.md": "the package's own file"})

	files, remotes, err := newEmbedder(t, s).Embed(t.Context(), pkg, false)
	rig.Check(t, err)
	vendored := filepath.Join(t.TempDir(), "vendored.ccpkg")
	_, err = archive.Pack(t.Context(), files, vendored, archive.Options{})
	rig.Check(t, err)
	opened, err := archive.Open(vendored)
	rig.Check(t, err)
	defer opened.Close()
	embedded := load(t, opened)
	rig.Equal(t, len(embedded.Skills), 4)
	rig.Equal(t, fmt.Sprint(embedded.Skills[1].Name, embedded.Skills[1].Hosts), "cloud[codex-cli]")
	rig.Equal(t, embedded.Agents[0].File, "agents/auditor/AGENT.md")
	rig.Equal(t, embedded.Commands[0].Body, "Body of ship.\n")
	own, err := fs.ReadFile(files, "commands/ship.md")
	rig.Check(t, err)
	rig.Equal(t, string(own), "the package's own file")
	script, err := fs.Stat(files, "skills/wrapped/scripts/run.sh")
	rig.Check(t, err)
	rig.Equal(t, script.Mode(), 0o755)

	rig.Equal(t, len(remotes), 5)
	rig.Equal(t, remotes[0], Remote{
		"skills/cloud", s.URL + "/x/SKILL.md", rig.Digest([]byte(rig.Markdown("cloud"))), remotes[0].FetchedAt, 60,
	})
	rig.Equal(t, time.Since(remotes[0].FetchedAt) < time.Hour, true)
	rig.Equal(t, remotes[1].CacheTTL, 86400)
	rig.Equal(t, pkg.Components.Skills[1].Path, "")
}

func TestRemoteComponentCaching(t *testing.T) {
	s := rig.NewServer(t)
	c := newEmbedder(t, s)
	var warning string
	c.Warnf = func(format string, args ...any) { warning = fmt.Sprintf(format, args...) }
	embed := func(more string, requests int) error {
		t.Helper()
		ref := fmt.Sprintf(`{"url": "%s/SKILL.md", "checksum": %q%s}`, s.URL, rig.Digest([]byte(rig.Markdown("cloud"))), more)
		_, _, err := c.Embed(t.Context(), packageWith(t, `"skills": [`+ref+`]`, nil), false)
		rig.Equal(t, len(s.Asked()), requests)
		return err
	}
	const always = `, "cache_ttl": 0`
	url, checksum := s.Put(t, "SKILL.md", rig.Markdown("cloud"))
	c.Offline = true
	rig.Equal(t, errors.Is(embed("", 0), https.ErrOffline), true)
	c.Offline = false
	rig.Check(t, embed("", 1))
	rig.Check(t, embed("", 0))
	rig.Check(t, embed(always, 1))

	cached, _, err := c.CachedDownload(t.Context(), url, checksum)
	rig.Check(t, err)
	rig.Check(t, os.Chtimes(cached, time.Time{}, time.Now().Add(-25*time.Hour)))
	rig.Check(t, embed("", 1))
	rig.Check(t, embed("", 0))

	s.Put(t, "SKILL.md", rig.Markdown("changed"))
	rig.WantError(t, embed(always, 1), "checksum mismatch")
	c.Offline = true
	rig.Check(t, embed(always, 0))
	c.Offline = false
	s.Close()
	rig.Check(t, embed(always, 0))
	rig.WantText(t, warning, "cached copy")
}

func TestUnusableRemoteComponentsAreRefused(t *testing.T) {
	s := rig.NewServer(t)
	for content, want := range map[string]string{
		"<html>A page about the skill</html>":          "raw file",
		rig.Markdown("../escape"):                      "lowercase letters",
		zipped(t, map[string]string{"README.md": "x"}): "no SKILL.md",
	} {
		pkg := packageWith(t, `"skills": [`+remoteRef(t, s, "skill", content, "")+`]`, nil)
		_, _, err := newEmbedder(t, s).Embed(t.Context(), pkg, false)
		rig.WantError(t, err, s.URL+"/skill", want)
	}
}

func TestReferencedBundlesAreEmbeddedOnlyOnRequest(t *testing.T) {
	s := rig.NewServer(t)
	bundle := zipped(t, map[string]string{"index.js": "", "manifest.json": `{
		"manifest_version": "0.2", "name": "db", "version": "1.0.0",
		"server": {"type": "node", "entry_point": "index.js",
			"mcp_config": {"command": "node", "args": ["${__dirname}/index.js"]}}}`})
	url, checksum := s.Put(t, "db-1.0.0.mcpb", bundle)
	pkg := packageWith(t, `"mcp": "mcp/.mcp.json"`, map[string]string{"mcp/.mcp.json": fmt.Sprintf(
		`{"mcpServers": {"db": {"source": %q, "checksum": %q, "env": {"A": "<b>"}}, "plain": {"command": "node"}}}`,
		url, checksum)})
	c := newEmbedder(t, s)

	files, _, err := c.Embed(t.Context(), pkg, false)
	rig.Check(t, err)
	_, same := files.(fstest.MapFS)
	rig.Equal(t, same, true)
	rig.Equal(t, len(s.Asked())+len(rig.FilesIn(t, string(c.Cache))), 0)

	files, _, err = c.Embed(t.Context(), pkg, true)
	rig.Check(t, err)
	servers := load(t, files).MCP
	rig.Equal(t, fmt.Sprint(servers[0].Bundle, servers[0].Source, servers[0].Env, servers[1].Command),
		"mcp/db-1.0.0.mcpbmap[A:<b>]node")
	content, err := fs.ReadFile(files, servers[0].Bundle)
	rig.Check(t, err)
	rig.Equal(t, string(content), bundle)
}
