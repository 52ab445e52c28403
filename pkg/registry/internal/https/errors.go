package https

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/ccpkg/ccpkg/pkg/registry/internal/address"
)

// The errors that package registry exports under the same names.
var (
	ErrNotFound = errors.New("not found")
	ErrOffline  = errors.New("not in the cache, and ccpkg is offline")
)

// OfflineError says that location would have to be fetched.
func OfflineError(location string) error {
	return fmt.Errorf("%s: %w; run the command once with a network", address.Shown(location), ErrOffline)
}

// networkError is a server that could not be reached, or a connection that broke.
type networkError struct{ cause error }

func (e *networkError) Error() string {
	return e.cause.Error() + "; check the address, the network and HTTPS_PROXY, and try again"
}

func (e *networkError) Unwrap() error { return e.cause }

type stallError struct{ after time.Duration }

func (e *stallError) Error() string {
	return fmt.Sprintf("timed out: the server sent nothing for %s", e.after)
}

// connectionFailure words an error of the HTTP client for people.
func connectionFailure(ctx context.Context, err error) error {
	if stall, ok := errors.AsType[*stallError](context.Cause(ctx)); ok {
		return &networkError{stall}
	}
	if wrapper, ok := errors.AsType[*url.Error](err); ok {
		err = wrapper.Err // the wrapper repeats the URL with its query
	}
	if _, ok := errors.AsType[*redirectError](err); ok {
		return err
	}
	if errors.Is(err, http.ErrSchemeMismatch) {
		return errors.New("the server speaks plain HTTP, and only HTTPS is allowed; check the address and the port")
	}
	if _, ok := errors.AsType[x509.HostnameError](err); ok {
		return fmt.Errorf("%w; check the address", err)
	}
	if untrusted, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return fmt.Errorf("the server's certificate is not trusted (%w); "+
			"to trust a private CA or an inspecting proxy, set SSL_CERT_FILE to its certificate in PEM form", untrusted.Err)
	}
	return &networkError{err}
}

// Explain words the error of a request that another package sent with the client.
func Explain(ctx context.Context, err error) error { return connectionFailure(ctx, err) }

// statusError is an answer other than the file.
type statusError struct {
	code       int
	retryAfter time.Duration
	access     Access
}

func newStatusError(answer *http.Response, access Access) *statusError {
	return &statusError{answer.StatusCode, parseRetryAfter(answer.Header.Get("Retry-After")), access}
}

func (e *statusError) Error() string {
	next := "check the address"
	switch {
	case e.code == http.StatusUnauthorized || e.code == http.StatusForbidden:
		next = e.access.advice()
	case e.retryAfter > maxRetryAfter:
		next = fmt.Sprintf("it asks to try again in %s", e.retryAfter.Round(time.Second))
	case e.temporary():
		next = "try again later"
	}
	return fmt.Sprintf("the server answered %d %s; %s", e.code, http.StatusText(e.code), next)
}

func (e *statusError) Is(target error) bool {
	return target == ErrNotFound && (e.code == http.StatusNotFound || e.code == http.StatusGone)
}

func (e *statusError) temporary() bool {
	return e.code == http.StatusRequestTimeout || e.code == http.StatusTooManyRequests ||
		e.code >= http.StatusInternalServerError && e.code != http.StatusNotImplemented
}

func parseRetryAfter(value string) time.Duration {
	if seconds, err := strconv.ParseUint(strings.TrimSpace(value), 10, 32); err == nil {
		return time.Duration(seconds) * time.Second
	}
	if at, err := http.ParseTime(value); err == nil {
		return time.Until(at)
	}
	return 0
}

// retryDelay says whether another attempt may succeed, and how long to wait for it.
// A timeout is final, so that a silent server costs one wait and not four.
func retryDelay(err error, backoff time.Duration) (time.Duration, bool) {
	if status, ok := errors.AsType[*statusError](err); ok {
		return max(backoff, status.retryAfter), status.temporary() && status.retryAfter <= maxRetryAfter
	}
	if _, ok := errors.AsType[*stallError](err); ok {
		return 0, false
	}
	if lookup, ok := errors.AsType[*net.DNSError](err); ok && lookup.IsNotFound {
		return 0, false
	}
	if timeout, ok := errors.AsType[net.Error](err); ok && timeout.Timeout() {
		return 0, false
	}
	return backoff, IsUnreachable(err)
}

// IsUnreachable reports whether a server gave no answer at all.
func IsUnreachable(err error) bool {
	_, ok := errors.AsType[*networkError](err)
	return ok
}

// IsDown reports whether a server failed to give any usable answer, as opposed to giving a wrong one.
func IsDown(err error) bool {
	status, ok := errors.AsType[*statusError](err)
	return IsUnreachable(err) || ok && status.temporary()
}

// Access is the right to read from one origin.
type Access struct {
	Token    string
	Variable string // that may hold the token; empty if the origin is no configured registry's
}

func (a Access) advice() string {
	switch {
	case a.Variable == "":
		return "if the file belongs to a private registry, add that with `ccpkg registry add URL` and its token"
	case a.Token == "":
		return "if the registry needs a token, set " + a.Variable + " or add the registry with one"
	}
	return "the token was refused: set " + a.Variable + " to a valid one, or add the registry again with one"
}
