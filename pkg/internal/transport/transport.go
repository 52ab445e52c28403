// Package transport makes the HTTP transport of downloads and of the MCP bridge, so that both trust the same
// authorities.
package transport

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net"
	"net/http"
	"os"
	"time"
)

const (
	connectTimeout  = 10 * time.Second
	idleConnections = 8
)

// New returns a transport that honours HTTPS_PROXY, NO_PROXY and SSL_CERT_FILE.
func New() (http.RoundTripper, error) {
	roots, err := trustedRoots()
	if err != nil {
		return nil, err
	}
	return &http.Transport{
		Proxy:               http.ProxyFromEnvironment,
		DialContext:         (&net.Dialer{Timeout: connectTimeout}).DialContext,
		TLSClientConfig:     &tls.Config{RootCAs: roots, MinVersion: tls.VersionTLS12},
		TLSHandshakeTimeout: connectTimeout,
		ForceAttemptHTTP2:   true,
		MaxIdleConnsPerHost: idleConnections,
		IdleConnTimeout:     time.Minute,
	}, nil
}

// trustedRoots adds SSL_CERT_FILE to the system's authorities; nil means those alone.
// Go itself ignores the variable on macOS and Windows, and says nothing of a file that it cannot read.
func trustedRoots() (*x509.CertPool, error) {
	file := os.Getenv("SSL_CERT_FILE")
	if file == "" {
		return nil, nil
	}
	certificates, err := os.ReadFile(file)
	if err != nil {
		return nil, fmt.Errorf("SSL_CERT_FILE: %w; correct or unset the variable", err)
	}
	roots, err := x509.SystemCertPool()
	if err != nil {
		roots = x509.NewCertPool()
	}
	if !roots.AppendCertsFromPEM(certificates) {
		return nil, fmt.Errorf("SSL_CERT_FILE: %s holds no PEM certificate; export the CA's certificate as PEM", file)
	}
	return roots, nil
}
