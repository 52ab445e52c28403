package registry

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
	connectTimeout = 10 * time.Second
	maxRedirects   = 10
)

func (c *Client) httpClient() (*http.Client, error) {
	c.connectOnce.Do(func() {
		transport := c.Transport
		if transport == nil {
			transport, c.httpErr = newTransport()
		}
		c.http = &http.Client{Transport: transport, CheckRedirect: checkRedirect}
	})
	return c.http, c.httpErr
}

func newTransport() (http.RoundTripper, error) {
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
		MaxIdleConnsPerHost: parallel,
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

// redirectError is a redirect that must not be followed.
type redirectError struct{ reason string }

func (e *redirectError) Error() string { return e.reason + "; tell the server's operator" }

// checkRedirect keeps to HTTPS, and drops credentials for good once the first origin is left.
// Go's default would keep them for another port or a subdomain.
func checkRedirect(next *http.Request, via []*http.Request) error {
	if next.URL.Scheme != "https" {
		return &redirectError{"redirects to " + shown(next.URL.String()) + ", and only HTTPS is allowed"}
	}
	if len(via) > maxRedirects {
		return &redirectError{fmt.Sprintf("redirects more than %d times", maxRedirects)}
	}
	next.Header.Del("Referer") // it would repeat a token in the query
	for _, earlier := range via {
		if origin(earlier.URL) != origin(next.URL) {
			next.Header.Del("Authorization")
		}
	}
	return nil
}
