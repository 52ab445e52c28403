//go:build integration

package relay

import (
	"bufio"
	"cmp"
	"io"
	"log"
	"net/http"
	"net/http/httputil"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func TestTypeScriptSDK(t *testing.T) { conform(t, typeScriptSDK) }

func typeScriptSDK(t *testing.T) http.Handler {
	cache := cmp.Or(os.Getenv("XDG_CACHE_HOME"), filepath.Join(os.Getenv("HOME"), ".cache"))
	script, err := os.ReadFile("testdata/server.mjs")
	if err != nil {
		t.Fatal(err)
	}
	// A script that is given as text finds its imports from the working folder.
	node := exec.CommandContext(t.Context(), "node", "--input-type=module", "--eval", string(script), echoSchema)
	node.Dir = filepath.Join(cmp.Or(os.Getenv("CCPKG_HOSTS_DIR"), filepath.Join(cache, "ccpkg-hosts")), "mcp-sdk")
	node.Env, node.Stderr = []string{"HOME=" + t.TempDir()}, t.Output()
	stdout, _ := node.StdoutPipe()
	if err := node.Start(); err != nil {
		t.Fatalf("%v; run .ci/install-tools", err)
	}
	t.Cleanup(func() { _ = node.Wait() })
	port, err := bufio.NewReader(stdout).ReadString('\n')
	if err != nil {
		t.Fatal("the server did not start")
	}
	proxy := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: "127.0.0.1:" + strings.TrimSpace(port)})
	proxy.ErrorLog = log.New(io.Discard, "", 0)
	return proxy
}
