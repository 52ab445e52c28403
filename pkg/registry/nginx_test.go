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
)

// startNginx serves dir with the server block that docs/registries.md shows.
func startNginx(t *testing.T, dir, address, certFile, keyFile string) {
	t.Helper()
	program, err := exec.LookPath("nginx")
	if err != nil {
		t.Skip("nginx is not installed")
	}
	block := regexp.MustCompile("(?s)```nginx\n(.*?)```").FindStringSubmatch(readFile(t, "../../docs/registries.md"))[1]
	block = strings.NewReplacer("listen 443", "listen "+address, "/srv/ccpkg", dir, "YOUR-TOKEN", canary, "# if (", "if (",
		"/etc/ssl/pkgs/fullchain.pem", certFile, "/etc/ssl/pkgs/key.pem", keyFile).Replace(block)
	prefix := t.TempDir()
	writeFile(t, filepath.Join(prefix, "nginx.conf"), `daemon off; master_process off; pid nginx.pid; events {}
		http { access_log off; client_body_temp_path tmp; proxy_temp_path tmp; fastcgi_temp_path tmp;
		uwsgi_temp_path tmp; scgi_temp_path tmp; `+block+"}")
	command := exec.CommandContext(t.Context(), program, "-p", prefix, "-c", "nginx.conf", "-e", "stderr")
	command.Stderr = t.Output()
	check(t, command.Start())
	t.Cleanup(func() { _ = command.Wait() })
	for range 200 {
		if connection, err := net.Dial("tcp", address); err == nil {
			connection.Close()
			return
		}
		time.Sleep(50 * time.Millisecond)
	}
	t.Fatal("nginx did not start")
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
	check(t, err)
	address := listener.Addr().String()
	check(t, listener.Close())
	dir, base := t.TempDir(), "https://"+address
	key, sign := newSigner(t)
	publish := func(id string) {
		sign(pack(t, dir, id, nil))
		_, err := Build(t.Context(), dir, base)
		check(t, err)
	}
	writeFile(t, filepath.Join(dir, advisoriesFile), oneAdvisory)
	publish("tools@1.0.0")
	certFile, keyFile := privateCertificate(t)
	startNginx(t, dir, address, certFile, keyFile)

	t.Setenv("SSL_CERT_FILE", certFile)
	network, err := transport.New()
	check(t, err)
	recorder := &statusRecorder{next: network}
	c := &testClient{Client: &Client{Dir: t.TempDir(), Transport: recorder}}
	_, err = c.Add(t.Context(), base, AddOptions{Key: key})
	wantError(t, err, "401")
	t.Setenv(TokenVariable(base), canary)
	_, err = c.Add(t.Context(), base, AddOptions{Key: key})
	check(t, err)

	equal(t, c.search(t, "tools"), "tools@1.0.0")
	equal(t, recorder.status, http.StatusNotModified)
	publish("tools@1.2.3+build.1")
	release := c.resolveTools(t, "^1")
	_, err = c.Fetch(t.Context(), release)
	check(t, err)
	advisories, err := c.Advisories(t.Context())
	check(t, err)
	equal(t, advisories[0].Affects("1.0.0") && !advisories[0].Affects(release.Version), true)
	_, err = c.Resolve(t.Context(), "absent", "")
	equal(t, errors.Is(err, ErrNotFound), true)
	page, err := c.Download(t.Context(), base+"/", "")
	check(t, err)
	wantText(t, readFile(t, page), "ccpkg install tools")
}
