//go:build integration

package e2e

import (
	"crypto/x509"
	"encoding/pem"
	"net"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"golang.org/x/crypto/bcrypt"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/hosttest"
)

// startDockerRegistry runs the config that docs/organisations.md shows, with the user ada, and returns its address.
func (u user) startDockerRegistry() string {
	must := func(data []byte, err error) []byte {
		if err != nil {
			u.t.Fatal(err)
		}
		return data
	}
	dir := filepath.Join(u.Root, "registry")
	lender := httptest.NewTLSServer(nil) // of a certificate and a free port
	lender.Close()
	address := lender.Listener.Addr().String()
	page := must(os.ReadFile("../../../../docs/organisations.md"))
	config := regexp.MustCompile("(?s)```yaml\n(.*?)```").FindSubmatch(page)[1]
	key := must(x509.MarshalPKCS8PrivateKey(lender.TLS.Certificates[0].PrivateKey))
	certificate := string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: lender.Certificate().Raw}))
	for name, content := range map[string]string{
		"config.yml": strings.NewReplacer("/etc/docker/registry", dir, "/var/lib", dir, ":5000", address).
			Replace(string(config)),
		"users":    "ada:" + string(must(bcrypt.GenerateFromPassword([]byte(secret), bcrypt.MinCost))),
		"cert.pem": certificate,
		"key.pem":  string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})),
	} {
		u.WriteFile(filepath.Join(dir, name), content)
	}
	u.Env["SSL_CERT_FILE"] = filepath.Join(dir, "cert.pem")
	server := exec.CommandContext(u.t.Context(), "docker-registry", "serve", filepath.Join(dir, "config.yml"))
	server.Env = []string{"HOME=" + dir}
	must(nil, server.Start())
	u.t.Cleanup(func() { _ = server.Wait() })
	for range 400 {
		if connection, err := net.Dial("tcp", address); err == nil {
			connection.Close()
			return address
		}
		time.Sleep(50 * time.Millisecond)
	}
	u.t.Fatal("docker-registry did not start")
	return ""
}

func TestPrivateSignedCatalogueInDockerRegistry(t *testing.T) {
	t.Parallel()
	u := newUser(t, hosttest.Claude)
	host := u.startDockerRegistry()
	repository := "oci://" + host + "/acme/kit"
	refused := func(want string, args ...string) {
		t.Helper()
		out := u.Run(append([]string{"ccpkg"}, args...)...)
		if u.wantIn(args[0], out.Stdout+out.Stderr, want); out.Exit != 1 {
			t.Errorf("%q: %s", args, out)
		}
	}
	pack := func(version, description string) string {
		u.WriteFile("kit/manifest.json", `{"spec_version": "2026-02-22", "name": "kit", "version": "`+version+
			`", "description": "`+description+`", "author": {"name": "Acme"}, "components": {"skills": ["skills/hi"]}}`)
		u.WriteFile("kit/skills/hi/SKILL.md", "---\nname: hi\ndescription: Says hi.\n---\nHi.\n")
		u.MustRun("ccpkg", "pack", "kit")
		return "kit-" + version + ".ccpkg"
	}
	publish := func(file string) {
		u.MustRun("ccpkg", "sign", file, "--key", "acme.key")
		u.MustRun("ccpkg", "push", file, repository)
	}
	u.MustRun("ccpkg", "keygen", "-o", "acme.key")
	first := pack("1.0.0", "A kit.")
	refused("docker login "+host, "push", first, repository)
	logins := filepath.Join(u.Home, ".docker", "config.json")
	u.MustRun("skopeo", "login", "--authfile", logins, "--username", "ada", "--password", secret, host)
	publish(first)

	u.MustRun("skopeo", "copy", "docker://"+host+"/acme/kit:1.0.0", "dir:copy")
	for _, file := range []string{first, first + ".minisig"} {
		digest, _, _ := strings.Cut(u.MustRun("sha256sum", file).Stdout, " ")
		u.MustRun("cmp", file, "copy/"+digest)
	}
	u.MustRun("skopeo", "copy", "docker://"+host+"/acme/kit:1.0.0", "docker://"+host+"/mirror/kit:1.0.0")
	u.MustRun("ccpkg", "verify", "oci://"+host+"/mirror/kit", "--key", "acme.pub")
	refused("never overwritten", "push", pack("1.0.0", "Another."), repository)

	u.ccpkg("install", "user", repository, "--key", "acme.pub", "--host", "claude-code")
	digest, _, _ := strings.Cut(u.MustRun("sha256sum", "copy/manifest.json").Stdout, " ")
	u.wantIn("the bill", u.MustRun("ccpkg", "sbom").Stdout, "pkg:oci/kit@sha256:"+digest)

	second := pack("1.1.0", "A kit.")
	u.MustRun("ccpkg", "push", second, repository)
	u.wantIn("outdated", u.MustRun("ccpkg", "outdated").Stdout, "1.1.0")
	refused("not signed", "update", "--yes")
	refused("not signed", "verify", repository, "--key", "acme.pub")
	publish(second)
	u.ccpkg("update", "user")
	u.wantIn("list", u.MustRun("ccpkg", "list").Stdout, "1.1.0")
	u.wantIn("info", u.MustRun("ccpkg", "info", repository+"@sha256:"+digest).Stdout, "1.0.0")
	u.MustRun("ccpkg", "unpack", repository, "-o", "unpacked")
	u.MustRun("cmp", "kit/skills/hi/SKILL.md", "unpacked/skills/hi/SKILL.md")
}
