package registry

import (
	"cmp"
	"fmt"
	"net"
	"net/url"
	"slices"
	"strings"
	"unicode"
)

// parseHTTPS is the one gate for the addresses that this package fetches.
func parseHTTPS(address string) (*url.URL, error) {
	parsed, err := url.Parse(address)
	switch {
	case err == nil && parsed.Scheme != "https":
		return nil, fmt.Errorf("%s: only HTTPS is allowed; use an https:// address", shown(address))
	case err != nil || parsed.Hostname() == "":
		// The parser's own error would repeat the credentials.
		return nil, fmt.Errorf("%s: not a valid URL; check the address", shown(address))
	}
	return parsed, nil
}

// origin is the scheme, host and port that a token is confined to.
func origin(address *url.URL) string {
	return address.Scheme + "://" + net.JoinHostPort(strings.ToLower(address.Hostname()), cmp.Or(address.Port(), "443"))
}

// folderOf returns address up to and including the last slash of its path.
func folderOf(address string) string {
	address, _, _ = strings.Cut(address, "?")
	return address[:strings.LastIndexByte(address, '/')+1]
}

// shown returns address for a message: with no credentials and no query, even if it is malformed.
func shown(address string) string {
	address, _, _ = strings.Cut(withoutCredentials(address), "?")
	return oneLine(address)
}

// withoutCredentials drops the user and password, and the query parameters that carry a secret.
// An SSH address keeps its user, which is part of the address and no secret.
func withoutCredentials(address string) string {
	if isSCP(address) {
		return address
	}
	parsed, err := url.Parse(address)
	if err != nil || parsed.Host == "" && !strings.HasSuffix(parsed.Scheme, "file") {
		return withoutLogin(address)
	}
	query := strings.Join(slices.DeleteFunc(strings.Split(parsed.RawQuery, "&"), isSecretParameter), "&")
	if parsed.User == nil && query == parsed.RawQuery {
		return address
	}
	parsed.RawQuery = query
	if strings.HasSuffix(parsed.Scheme, "ssh") && parsed.User != nil {
		parsed.User = url.User(parsed.User.Username())
	} else {
		parsed.User = nil
	}
	return parsed.String()
}

// withoutLogin cuts all before the last @ of a malformed address, whose password may hold any character.
func withoutLogin(address string) string {
	at := strings.LastIndexByte(address, '@')
	if at < 0 {
		return address
	}
	if scheme, _, ok := strings.Cut(address[:at], "://"); ok {
		return scheme + "://" + address[at+1:]
	}
	return address[at+1:]
}

func isSecretParameter(parameter string) bool {
	name, _, _ := strings.Cut(strings.ToLower(parameter), "=")
	words := []string{"token", "secret", "signature", "password", "credential", "apikey", "api_key", "api-key"}
	return name == "sig" || name == "auth" || name == "jwt" ||
		slices.ContainsFunc(words, func(word string) bool { return strings.Contains(name, word) })
}

// oneLine makes text from a server safe to print and to store as one field.
func oneLine(text string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case r >= ' ' && r < unicode.MaxASCII:
			return r
		case r == '\t' || r == '\n':
			return ' '
		case unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r):
			return -1
		}
		return r
	}, text)
}
