// Package address checks addresses, and words them for messages and files without their credentials.
package address

import (
	"cmp"
	"fmt"
	"net"
	"net/url"
	"slices"
	"strings"
	"unicode"
)

// ParseHTTPS is the one gate for the addresses that this package fetches.
func ParseHTTPS(address string) (*url.URL, error) {
	parsed, err := url.Parse(address)
	switch {
	case err == nil && parsed.Scheme != "https":
		return nil, fmt.Errorf("%s: only HTTPS is allowed; use an https:// address", Shown(address))
	case err != nil || parsed.Hostname() == "":
		// The parser's own error would repeat the credentials.
		return nil, fmt.Errorf("%s: not a valid URL; check the address", Shown(address))
	}
	return parsed, nil
}

// Origin is the scheme, host and port that a token is confined to.
func Origin(address *url.URL) string {
	return address.Scheme + "://" + net.JoinHostPort(strings.ToLower(address.Hostname()), cmp.Or(address.Port(), "443"))
}

// Folder returns address up to and including the last slash of its path.
func Folder(address string) string {
	address, _, _ = strings.Cut(address, "?")
	return address[:strings.LastIndexByte(address, '/')+1]
}

// Shown returns address for a message: with no credentials and no query, even if it is malformed.
func Shown(address string) string {
	address, _, _ = strings.Cut(WithoutCredentials(address), "?")
	return OneLine(address)
}

// WithoutCredentials drops the user and password, and the query parameters that carry a secret.
// An SSH address keeps its user, which is part of the address and no secret.
func WithoutCredentials(address string) string {
	if IsSCP(address) {
		return address
	}
	parsed, err := url.Parse(address)
	if err != nil || parsed.Host == "" && !strings.HasSuffix(parsed.Scheme, "file") {
		return WithoutLogin(address)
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

// WithoutLogin cuts all before the last @ of a malformed address, whose password may hold any character.
func WithoutLogin(address string) string {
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

// OneLine makes text from a server safe to print and to store as one field.
func OneLine(text string) string {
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

// IsSCP recognises [user@]host:path, git's short form of an SSH address.
func IsSCP(address string) bool {
	login, folder, _ := strings.Cut(address, ":")
	user, host, hasUser := strings.Cut(login, "@")
	if !hasUser {
		// Neither a drive, nor a URL that lacks its slashes, nor a login that lacks its scheme.
		if len(login) < 2 || strings.Contains(folder, "@") || slices.Contains([]string{"file", "https", "ssh"}, login) {
			return false
		}
		host = login
	}
	return IsWord(user) && IsWord(host) && folder != "" && !strings.ContainsAny(folder[:1], "-:") &&
		!strings.HasPrefix(folder, "//") && !strings.ContainsFunc(folder, unicode.IsControl)
}

// IsWord reports whether text is a plain name of ASCII letters, digits, dots, underscores and inner hyphens.
func IsWord(text string) bool {
	return strings.Trim(text, ".") != "" && text[0] != '-' && !strings.ContainsFunc(text, func(r rune) bool {
		return !IsAlphanumeric(r) && !strings.ContainsRune("._-", r)
	})
}

// IsAlphanumeric reports whether r is an ASCII letter or digit.
func IsAlphanumeric(r rune) bool {
	return r < unicode.MaxASCII && (unicode.IsLetter(r) || unicode.IsDigit(r))
}

// TokenVariable returns the environment variable for the token of the registry at url, or "" if url is not valid.
func TokenVariable(url string) string {
	location, err := ParseHTTPS(strings.TrimSpace(url))
	if err != nil {
		return ""
	}
	// Never two underscores in a row, which is how the variables of a package's config are named.
	words := strings.FieldsFunc(strings.TrimSuffix(location.Host, ":443"), func(r rune) bool { return !IsAlphanumeric(r) })
	return "CCPKG_TOKEN_" + strings.ToUpper(strings.Join(words, "_"))
}
