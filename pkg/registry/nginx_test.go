//go:build integration && unix

package registry

import (
	"errors"
	"net"
	"net/http"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/ccpkg/ccpkg/pkg/internal/transport"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/index"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/rig"
)

// startNginx serves dir with the server block that docs/authoring.md shows.
func startNginx(t *testing.T, dir, address, certFile, keyFile string) {
	t.Helper()
	program, err := exec.LookPath("nginx")
	if err != nil {
		t.Skip("nginx is not installed")
	}
	page := rig.ReadFile(t, "../../docs/authoring.md")
	block := regexp.MustCompile("(?s)```nginx\n(.*?)```").FindStringSubmatch(page)[1]
	block = strings.NewReplacer("listen 443", "listen "+address, "/srv/ccpkg", dir, "YOUR-TOKEN", rig.Canary,
		"# if (", "if (", "/etc/ssl/pkgs/fullchain.pem", certFile, "/etc/ssl/pkgs/key.pem", keyFile).Replace(block)
	prefix := t.TempDir()
	rig.WriteFile(t, filepath.Join(prefix, "nginx.conf"), `daemon off; master_process off; pid nginx.pid; events {}
		http { access_log off; client_body_temp_path tmp; proxy_temp_path tmp; fastcgi_temp_path tmp;
		uwsgi_temp_path tmp; scgi_temp_path tmp; `+block+"}")
	command := exec.CommandContext(t.Context(), program, "-p", prefix, "-c", "nginx.conf", "-e", "stderr")
	command.Stderr = t.Output()
	rig.Check(t, command.Start())
	t.Cleanup(func() { _ = command.Wait() })
	awaitListener(t, address)
}

func awaitListener(t *testing.T, address string) {
	t.Helper()
	for range 200 {
		if connection, err := net.Dial("tcp", address); err == nil {
			connection.Close()
			return
		}
		time.Sleep(50 * time.Millisecond)
	}
	t.Fatalf("nothing listens at %s", address)
}

// statusRecorder notes the status of the latest response.
type statusRecorder struct {
	next   http.RoundTripper
	status int
}

func (s *statusRecorder) RoundTrip(request *http.Request) (*http.Response, error) {
	response, err := s.next.RoundTrip(request)
	if err == nil {
		s.status = response.StatusCode
	}
	return response, err
}

func TestNginxServesASignedPrivateRegistry(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	rig.Check(t, err)
	address := listener.Addr().String()
	rig.Check(t, listener.Close())
	dir, base := t.TempDir(), "https://"+address
	key, sign := rig.NewSigner(t)
	publish := func(id string) {
		sign(rig.Pack(t, dir, id, nil))
		_, err := Build(t.Context(), dir, base)
		rig.Check(t, err)
	}
	rig.WriteFile(t, filepath.Join(dir, index.AdvisoriesFile), rig.OneAdvisory)
	publish("tools@1.0.0")
	certFile, keyFile := privateCertificate(t)
	startNginx(t, dir, address, certFile, keyFile)

	t.Setenv("SSL_CERT_FILE", certFile)
	network, err := transport.New()
	rig.Check(t, err)
	recorder := &statusRecorder{next: network}
	c := &testClient{Client: &Client{Dir: t.TempDir(), Transport: recorder}}
	_, err = c.Add(t.Context(), base, AddOptions{Key: key})
	rig.WantError(t, err, "401")
	t.Setenv(TokenVariable(base), rig.Canary)
	_, err = c.Add(t.Context(), base, AddOptions{Key: key})
	rig.Check(t, err)

	rig.Equal(t, c.search(t, "tools"), "tools@1.0.0")
	rig.Equal(t, recorder.status, http.StatusNotModified)
	publish("tools@1.2.3+build.1")
	release := c.resolveTools(t, "^1")
	_, err = c.Fetch(t.Context(), release)
	rig.Check(t, err)
	advisories, err := c.Advisories(t.Context())
	rig.Check(t, err)
	rig.Equal(t, advisories[0].Affects("1.0.0") && !advisories[0].Affects(release.Version), true)
	_, err = c.Resolve(t.Context(), "absent", "")
	rig.Equal(t, errors.Is(err, ErrNotFound), true)
	page, err := c.Download(t.Context(), base+"/", "")
	rig.Check(t, err)
	rig.WantText(t, rig.ReadFile(t, page), "ccpkg install tools")
}
