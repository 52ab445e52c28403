package relay

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
)

const (
	codeParseError         = -32700
	codeMethodNotFound     = -32601
	codeInternalError      = -32603
	codeHeaderMismatch     = -32020
	codeMissingCapability  = -32021
	codeUnsupportedVersion = -32022

	refusalLimit = 1 << 20
	excerptLimit = 200
)

var (
	errBroken     = errors.New("the connection ended before the server answered")
	errUnanswered = errors.New("the server took the call and gave no answer")
)

// fault is the "error" of a JSON-RPC response.
type fault struct {
	Code    int64           `json:"code"`
	Message string          `json:"message"`
	Data    json.RawMessage `json:"data,omitempty"`
}

func failed(id json.RawMessage, f fault) []byte {
	return encode(object{"jsonrpc": encode("2.0"), "id": id, "error": encode(f)})
}

// faultOf returns the server's own error where it gave one.
func faultOf(err error) fault {
	if refused, ok := errors.AsType[*refusal](err); ok && refused.fault.Code != 0 {
		return refused.fault
	}
	return fault{Code: codeInternalError, Message: "ccpkg: " + err.Error()}
}

// redacted masks secrets, since a refusal may quote the URL or a header.
func (f fault) redacted(redact func(string) string) fault {
	f.Message = redact(f.Message)
	if f.Data = []byte(redact(string(f.Data))); !json.Valid(f.Data) {
		f.Data = nil
	}
	return f
}

// refusal is an HTTP status that is no success.
type refusal struct {
	status int
	detail string // from a body that is not JSON-RPC
	fault  fault  // from one that is, whatever its id
	advice string
}

func newRefusal(response *http.Response, advice string) *refusal {
	r := &refusal{status: response.StatusCode}
	body, _ := io.ReadAll(io.LimitReader(response.Body, refusalLimit)) // the status alone will do
	if mediaType(response) == typeEvents {
		_ = new(eventSource).read(bytes.NewReader(body), func(_ string, data []byte) { body = data })
	}
	if reply := members(withoutBOM(body)); reply["jsonrpc"] != nil {
		r.fault = decoded[fault](reply["error"])
	}
	if r.detail = r.fault.Message; r.detail == "" && len(body) <= excerptLimit && mediaType(response) != "text/html" {
		r.detail = strings.TrimSpace(string(body))
	}
	if r.status == http.StatusUnauthorized || r.status == http.StatusForbidden {
		r.advice = "; " + advice
		r.fault.Message += r.advice
	}
	return r
}

func (r *refusal) Error() string {
	account := fmt.Sprintf("the server answered %d %s", r.status, http.StatusText(r.status))
	if r.detail != "" && r.detail != http.StatusText(r.status) {
		account += ": " + r.detail
	}
	return account + r.advice
}

// refusedWith reports whether err is one of the HTTP statuses.
func refusedWith(err error, statuses ...int) bool {
	refused, ok := errors.AsType[*refusal](err)
	return ok && slices.Contains(statuses, refused.status)
}

// passing reports whether asking again later may help.
func passing(err error) bool {
	if refused, ok := errors.AsType[*refusal](err); ok {
		return refused.status >= http.StatusInternalServerError ||
			refusedWith(err, http.StatusRequestTimeout, http.StatusConflict, http.StatusTooManyRequests)
	}
	_, unreachable := errors.AsType[networkError](err)
	return unreachable || errors.Is(err, errBroken)
}

// mayBeOldServer reports whether a POST was refused as a server of HTTP+SSE would refuse it.
func mayBeOldServer(err error) bool {
	modern := []int64{codeMethodNotFound, codeHeaderMismatch, codeMissingCapability, codeUnsupportedVersion}
	return refusedWith(err, http.StatusBadRequest, http.StatusNotFound, http.StatusMethodNotAllowed) &&
		!slices.Contains(modern, faultOf(err).Code)
}
