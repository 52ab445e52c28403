package registry

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"fmt"
	"io"
	"log"
	"math/big"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/ccpkg/ccpkg/pkg/registry/internal/rig"
)

// privateCertificate writes a self-signed certificate for registry.test and loopback, and its key.
func privateCertificate(t *testing.T) (certFile, keyFile string) {
	t.Helper()
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	rig.Check(t, err)
	template := &x509.Certificate{
		SerialNumber: big.NewInt(1), Subject: pkix.Name{CommonName: "Private CA"}, IsCA: true, BasicConstraintsValid: true,
		NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour),
		DNSNames: []string{"registry.test"}, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
	}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	rig.Check(t, err)
	private, err := x509.MarshalPKCS8PrivateKey(key)
	rig.Check(t, err)
	dir := t.TempDir()
	certFile, keyFile = filepath.Join(dir, "cert.pem"), filepath.Join(dir, "key.pem")
	rig.WriteFile(t, certFile, string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate})))
	rig.WriteFile(t, keyFile, string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private})))
	return certFile, keyFile
}

// tunnelTo is a proxy that connects registry.test, and nothing else, to target.
func tunnelTo(target string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if r.Method != http.MethodConnect || r.Host != "registry.test:443" {
			w.WriteHeader(http.StatusForbidden)
			return
		}
		upstream, err := net.Dial("tcp", target)
		if err != nil {
			w.WriteHeader(http.StatusBadGateway)
			return
		}
		defer upstream.Close()
		client, _, err := http.NewResponseController(w).Hijack()
		if err != nil {
			return
		}
		defer client.Close()
		fmt.Fprint(client, "HTTP/1.1 200 OK\r\n\r\n")
		go func() { _, _ = io.Copy(client, upstream) }()
		_, _ = io.Copy(upstream, client)
	}
}

// Go reads the proxy variables once per process, so each download runs in a child.
func TestDownloadThroughAProxyWithAPrivateCA(t *testing.T) {
	const child = "REGISTRY_TEST_CHILD"
	if os.Getenv(child) != "" {
		file, err := (&Client{Dir: t.TempDir()}).Download(t.Context(), "https://registry.test/a", "")
		rig.Check(t, err)
		fmt.Println("downloaded", rig.ReadFile(t, file))
		return
	}
	certFile, keyFile := privateCertificate(t)
	pair, err := tls.LoadX509KeyPair(certFile, keyFile)
	rig.Check(t, err)
	upstream := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, "content")
	}))
	upstream.TLS = &tls.Config{Certificates: []tls.Certificate{pair}}
	upstream.Config.ErrorLog = log.New(io.Discard, "", 0)
	upstream.StartTLS()
	defer upstream.Close()
	proxy := httptest.NewServer(tunnelTo(upstream.Listener.Addr().String()))
	defer proxy.Close()

	for trusted, want := range map[string][]string{
		certFile:           {"downloaded content"},
		"":                 {"certificate is not trusted", "private CA", "SSL_CERT_FILE"},
		keyFile:            {"SSL_CERT_FILE", "no PEM certificate"},
		certFile + ".gone": {"SSL_CERT_FILE", "correct or unset"},
	} {
		command := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
		command.Env = append(os.Environ(), child+"=1",
			"HTTPS_PROXY="+proxy.URL, "NO_PROXY=", "no_proxy=", "SSL_CERT_FILE="+trusted)
		output, _ := command.CombinedOutput()
		rig.WantText(t, string(output), want...)
	}
}
