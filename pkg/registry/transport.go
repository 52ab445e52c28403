package registry

import (
	"fmt"
	"net/http"

	"github.com/ccpkg/ccpkg/pkg/internal/transport"
)

const maxRedirects = 10

func (c *Client) httpClient() (*http.Client, error) {
	c.connectOnce.Do(func() {
		c.http = &http.Client{Transport: c.Transport, CheckRedirect: checkRedirect}
		if c.Transport == nil {
			c.http.Transport, c.httpErr = transport.New()
		}
	})
	return c.http, c.httpErr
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
