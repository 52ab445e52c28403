package relay

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"net"
	"net/http"
	"net/url"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/transport"
)

const (
	typeJSON      = "application/json"
	typeEvents    = "text/event-stream"
	redirectLimit = 10
)

var errNoStream = errors.New("the server answered with no event stream")

// remote makes the HTTP requests. They carry secrets, so none leaves the server's origin.
type remote struct {
	Server
	address *url.URL
	client  *http.Client
}

func newRemote(server Server) (*remote, error) {
	address, err := url.Parse(server.URL)
	if err != nil || address.Scheme != "https" && (address.Scheme != "http" || !isLoopback(address.Hostname())) {
		return nil, errors.New("its URL must be https, or http on this machine; correct it with `ccpkg config set`")
	}
	next, err := transport.New()
	if err != nil {
		return nil, err
	}
	r := &remote{Server: server, address: address}
	r.client = &http.Client{Transport: next, CheckRedirect: r.checkRedirect}
	return r, nil
}

func isLoopback(host string) bool { return host == "localhost" || net.ParseIP(host).IsLoopback() }

func (r *remote) checkOrigin(target *url.URL) error {
	origin := func(u *url.URL) string {
		port := cmp.Or(u.Port(), map[string]string{"http": "80", "https": "443"}[u.Scheme])
		return u.Scheme + "://" + net.JoinHostPort(strings.ToLower(u.Hostname()), port)
	}
	if origin(target) != origin(r.address) {
		return fmt.Errorf("the server points to %s, which must not be given its secrets", origin(target))
	}
	return nil
}

func (r *remote) checkRedirect(next *http.Request, earlier []*http.Request) error {
	if err := r.checkOrigin(next.URL); err != nil {
		return err
	}
	if next.Method != earlier[0].Method || len(earlier) >= redirectLimit { // a POST that turns into a GET loses its body
		return fmt.Errorf("the server has moved to %s; its URL must be corrected", next.URL.Redacted())
	}
	return nil
}

// networkError is a failure to reach the server.
type networkError struct{ error }

func (e networkError) Error() string { return "cannot reach the server: " + e.error.Error() }
func (e networkError) Unwrap() error { return e.error }

// do returns a response with a status of success, whose body the caller closes.
func (r *remote) do(
	ctx context.Context, method string, target *url.URL, header http.Header, body []byte,
) (*http.Response, error) {
	request, err := http.NewRequestWithContext(ctx, method, target.String(), bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	for name, value := range r.Headers {
		request.Header.Set(name, value)
	}
	maps.Copy(request.Header, header)
	switch method {
	case http.MethodPost:
		request.Header.Set("Content-Type", typeJSON)
		request.Header.Set("Accept", typeJSON+", "+typeEvents)
	case http.MethodGet:
		request.Header.Set("Accept", typeEvents)
		request.Header.Set("Cache-Control", "no-cache")
	}
	response, err := r.client.Do(request)
	if err != nil {
		err = cmp.Or(errors.Unwrap(err), err) // without the URL
		if response == nil {                  // with one, a redirect was refused
			err = networkError{err}
		}
		return nil, err
	}
	if response.StatusCode >= http.StatusMultipleChoices {
		defer response.Body.Close()
		return nil, newRefusal(response, r.Advice)
	}
	return response, nil
}

// openStream asks for an event stream.
func (r *remote) openStream(ctx context.Context, header http.Header) (*http.Response, error) {
	response, err := r.do(ctx, http.MethodGet, r.address, header, nil)
	if err == nil && (response.StatusCode != http.StatusOK || mediaType(response) != typeEvents) {
		response.Body.Close()
		return nil, errNoStream
	}
	return response, err
}

func mediaType(response *http.Response) string {
	name, _, _ := strings.Cut(response.Header.Get("Content-Type"), ";")
	return strings.ToLower(strings.TrimSpace(name))
}
