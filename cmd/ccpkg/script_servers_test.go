package main

import (
	"bytes"
	"crypto/ed25519"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"io"
	"log"
	"math/big"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/ccpkg/ccpkg/internal/ocitest"
	"github.com/ccpkg/ccpkg/pkg/registry"
)

// proxiedHost is a name that only the mock proxy knows.
const proxiedHost = "registry.test"

var certificate = sync.OnceValues(func() (tls.Certificate, error) {
	key := ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))
	template := &x509.Certificate{
		SerialNumber: big.NewInt(1), IsCA: true, BasicConstraintsValid: true,
		NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour),
		DNSNames: []string{proxiedHost}, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1), net.IPv6loopback},
	}
	template.Subject.CommonName = "Private CA"
	signed, err := x509.CreateCertificate(nil, template, template, key.Public(), key)
	return tls.Certificate{Certificate: [][]byte{signed}, PrivateKey: key}, err
})

func serve(ts *testscript.TestScript, args []string) {
	pair, err := certificate()
	ts.Check(err)
	trust(ts, pair.Certificate[0])
	server := httptest.NewUnstartedServer(site(ts.MkAbs(args[1])))
	server.TLS = &tls.Config{Certificates: []tls.Certificate{pair}}
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.StartTLS()
	ts.Defer(server.Close)
	ts.Setenv(args[0], server.URL)
	ts.Setenv(args[0]+"_TOKEN", registry.TokenVariable(server.URL))
}

// testKey is the key of a script's test among its values.
type testKey struct{}

func serveOCI(ts *testscript.TestScript, args []string) {
	server := ocitest.Serve(ts.Value(testKey{}).(testing.TB))
	trust(ts, server.Certificate().Raw)
	ts.Setenv("DOCKER_CONFIG", filepath.Dir(server.Config))
	ts.Setenv(args[0], server.Listener.Addr().String())
}

func trust(ts *testscript.TestScript, certificate []byte) {
	authority := filepath.Join(ts.Getenv("WORK"), "ca.pem")
	save(ts, authority, string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate})))
	ts.Setenv("SSL_CERT_FILE", authority)
}

// site serves a folder. A script steers it through DIR.token and DIR.fault, and reads its requests in DIR.log.
type site string

func (s site) setting(name string) string {
	content, _ := os.ReadFile(string(s) + "." + name)
	return string(content)
}

func (s site) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if requests, err := os.OpenFile(string(s)+".log", os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o644); err == nil {
		fmt.Fprintf(requests, "%s authorization=%s etag=%s\n",
			r.URL.Path, r.Header.Get("Authorization"), r.Header.Get("If-None-Match"))
		_ = requests.Close()
	}
	if token := s.setting("token"); token != "" && r.Header.Get("Authorization") != "Bearer "+token {
		w.WriteHeader(http.StatusUnauthorized)
		return
	}
	content, err := os.ReadFile(filepath.Join(string(s), r.URL.Path))
	suffix, fault, _ := strings.Cut(s.setting("fault"), " ")
	switch {
	case fault != "" && strings.HasSuffix(r.URL.Path, strings.TrimPrefix(suffix, "*")):
		misbehave(w, r, fault, content)
	case err != nil:
		http.NotFound(w, r)
	default:
		w.Header().Set("ETag", fmt.Sprintf(`"%.8x"`, sha256.Sum256(content)))
		http.ServeContent(w, r, r.URL.Path, time.Time{}, bytes.NewReader(content))
	}
}

func misbehave(w http.ResponseWriter, r *http.Request, fault string, content []byte) {
	w.Header().Set("Retry-After", "0")
	switch fault {
	case "down":
		w.WriteHeader(http.StatusServiceUnavailable)
	case "html":
		fmt.Fprint(w, "<!DOCTYPE html><html><body>Sign in to use this network</body></html>")
	case "truncated":
		w.Header().Set("Content-Length", strconv.Itoa(len(content)))
		_, _ = w.Write(content[:len(content)/2])
	case "slow":
		w.Header().Set("Content-Length", strconv.Itoa(len(content)))
		for i := 0; i < len(content) && r.Context().Err() == nil; i++ {
			_, _ = w.Write(content[i : i+1])
			_ = http.NewResponseController(w).Flush()
			time.Sleep(50 * time.Millisecond)
		}
	default:
		http.Redirect(w, r, fault+r.URL.Path, http.StatusFound)
	}
}

func proxy(ts *testscript.TestScript, args []string) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		upstream, err := net.Dial("tcp", strings.TrimPrefix(args[0], "https://"))
		if err != nil {
			return
		}
		defer upstream.Close()
		client, _, err := http.NewResponseController(w).Hijack()
		if err != nil {
			return
		}
		defer client.Close()
		if r.Host == proxiedHost+":443" {
			fmt.Fprint(client, "HTTP/1.1 200 OK\r\n\r\n")
			go func() { _, _ = io.Copy(client, upstream) }()
			_, _ = io.Copy(upstream, client)
		}
	}))
	ts.Defer(server.Close)
	ts.Setenv("HTTPS_PROXY", server.URL)
}

// silentBus is a session bus that takes connections and never answers.
func silentBus(ts *testscript.TestScript, _ []string) {
	dir, err := os.MkdirTemp("", "bus") // a socket's path must be short
	ts.Check(err)
	listener, err := net.Listen("unix", filepath.Join(dir, "bus"))
	ts.Check(err)
	ts.Defer(func() { _, _ = listener.Close(), os.RemoveAll(dir) })
	ts.Setenv("DBUS_SESSION_BUS_ADDRESS", "unix:path="+listener.Addr().String())
}
