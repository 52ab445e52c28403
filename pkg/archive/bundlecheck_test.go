package archive_test

import (
	"io/fs"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/archive"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

func TestBundleThatCannotBeInstalledIsFound(t *testing.T) {
	const starts = `"server": {"mcp_config": {"command": "x", "args": ["${user_config.key}"]}}`
	bundleWith := func(members string) string {
		return string(streamedZip(t, files("manifest.json", "{"+members+"}")))
	}
	for bundle, want := range map[string]string{
		bundleWith(starts): "",
		bundleWith(starts + `, "compatibility": {"platforms": ["darwin"]}`): "",
		bundleWith(starts + `, "user_config": {"key": {"required": true}}`): "declare the config slot KEY",
		bundleWith(""):                     "how to start a server",
		string(rawZip(t, stored("a", ""))): "not an MCP bundle",
		"<html>":                           "not an MCP bundle",
	} {
		content := files("s.mcpb", bundle, "mcp.json", `{"mcpServers": {"s": {"bundle": "s.mcpb"}}}`,
			"manifest.json", `{"spec_version": "2026-02-22", "name": "p", "version": "1.0.0", "description": "A test.",
				"author": {"name": "You"}, "components": {"mcp": "mcp.json"}}`)
		for _, fsys := range []fs.FS{content, open(t, pack(t, content))} {
			pkg, findings := manifest.Load(fsys)
			check(t, findings.Err())
			err := archive.CheckBundles(t.Context(), pkg).Err()
			if want == "" {
				check(t, err)
				continue
			}
			wantCodes(t, err, "invalid-bundle")
			wantError(t, err, want)
		}
	}
}
