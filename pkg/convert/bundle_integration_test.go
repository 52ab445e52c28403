//go:build integration

package convert

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/internal/mcpb"
)

func TestImportBundleMadeByMCPB(t *testing.T) {
	tools := os.Getenv("CCPKG_HOSTS_DIR")
	if tools == "" {
		home, err := os.UserHomeDir()
		check(t, err)
		tools = filepath.Join(home, ".cache", "ccpkg-hosts")
	}
	dir := folder(t, tree{"manifest.json": bundleManifest, "index.js": "\n"})
	file := filepath.Join(t.TempDir(), "files.mcpb")
	pack := exec.CommandContext(t.Context(), filepath.Join(tools, "bin", "mcpb"), "pack", dir, file)
	programs := filepath.Join(tools, "bin") + string(os.PathListSeparator) + os.Getenv("PATH")
	pack.Env = []string{"HOME=" + t.TempDir(), "PATH=" + programs}
	if output, err := pack.CombinedOutput(); err != nil {
		t.Fatalf("mcpb pack: %v\n%s", err, output)
	}
	checkImportedBundle(t, file)

	pkg, _ := importOne(t, file)
	bundle, err := mcpb.Read(os.DirFS(dir))
	check(t, err)
	server, err := bundle.Server("linux", dir, "/home", pkg.Config, pkg.MCP[0].Env)
	check(t, err)
	equal(t, "arguments", server.Args, []string{dir + "/index.js", "${config.ROOT}"})
	equal(t, "environment", server.Env, map[string]string{"KEY": "${config.API_KEY}"})
}
