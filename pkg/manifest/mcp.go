package manifest

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"unicode"

	"github.com/ccpkg/ccpkg/pkg/internal/native"
	"github.com/ccpkg/ccpkg/pkg/internal/shellcmd"
	"github.com/ccpkg/ccpkg/pkg/internal/vars"
)

const maxServerKey = 255

// servers returns the entries of a template, sorted by key.
func servers(root value, wrapper string) []value {
	root.object(wrapper)
	entries := root.need(wrapper, `{"NAME": {"command": "…"}}`).members()
	plain := map[string]string{}
	for _, entry := range entries {
		key := entry.key()
		// The key is an argument of the launcher in a host's file, where hosts expand $X and {env:X}.
		if strings.TrimSpace(key) == "" || len(key) > maxServerKey || strings.ContainsAny(key, "${") ||
			strings.ContainsFunc(key, unicode.IsControl) {
			entry.fail(codeInvalidName, quoted(key)+" is not a valid server name",
				fmt.Sprintf(`use 1 to %d bytes, without "$", "{" or control characters`, maxServerKey))
		}
		if other, taken := plain[plainKey(key)]; taken && other != key {
			entry.fail(codeDuplicateComponent,
				quoted(other)+" and "+quoted(key)+" are one name to a host, which keeps only letters, digits, - and _",
				"rename one of them")
		}
		plain[plainKey(key)] = key
	}
	slices.SortFunc(entries, func(a, b value) int { return cmp.Compare(a.key(), b.key()) })
	return entries
}

func plainKey(key string) string {
	return strings.Map(func(r rune) rune {
		if strings.ContainsRune(lowercase+uppercase+digits+"_", r) {
			return r
		}
		return '-'
	}, key)
}

func (l *loader) mcpServers(root value) {
	for _, entry := range servers(root, "mcpServers") {
		if entry.object("type", "command", "args", "cwd", "env", "bundle", "source", "checksum", "url", "headers", "native") {
			l.pkg.MCP = append(l.pkg.MCP, mcpServer(entry))
		}
	}
}

func mcpServer(v value) MCPServer {
	s := MCPServer{
		Key:      v.key(),
		Type:     v.get("type").checked(oneOf("stdio", "http", "streamable-http", "sse")),
		Command:  serverCommand(v.get("command")),
		Args:     v.get("args").list(template),
		Cwd:      v.get("cwd").checked(template),
		Source:   v.get("source").checked(bundleURL),
		Checksum: v.get("checksum").checked(checksum),
		URL:      v.get("url").checked(serverURL),
		Headers:  v.get("headers").table(httpHeader),
		Env:      v.get("env").table(envEntry),
		Native:   v.get("native").nativeFields(native.FitsServer),
	}
	s.Bundle, _ = v.get("bundle").packageFile()
	mode := serverMode(v)
	switch mode {
	case "command":
		v.lintServerPaths(s.Command, s.Args)
	case "source":
		v.need("checksum", `"sha256:…"`)
	}
	if mode == "bundle" || mode == "source" {
		v.loader.pkg.survey.incomplete = true // the bundle's own settings may draw on slots
	}
	s.Type = transport(v.get("type"), s.Type, mode)
	return s
}

// serverMode returns the one key that says how the server is reached, and refuses keys of the other modes.
func serverMode(v value) string {
	modes := slices.DeleteFunc([]string{"command", "bundle", "source", "url"}, func(key string) bool {
		return !v.get(key).present()
	})
	if len(modes) != 1 {
		v.fail(codeInvalidServer, v.name()+" has "+cmp.Or(strings.Join(modes, " and "), "nothing to start or connect to"),
			`give exactly one of "command", "bundle", "source" and "url"`)
		return ""
	}
	var unused []string
	switch modes[0] {
	case "command":
		unused = []string{"checksum", "headers"}
	case "bundle", "source":
		unused = []string{"headers"}
	case "url":
		unused = []string{"args", "cwd", "checksum", "env"}
	}
	for _, key := range unused {
		if field := v.get(key); field.present() {
			field.warn(codeIgnoredField, field.name()+" has no effect on a server with "+quoted(modes[0]), "remove it")
		}
	}
	return modes[0]
}

func transport(v value, written, mode string) string {
	isRemote := written == "http" || written == "streamable-http" || written == "sse"
	if mode == "url" && written == "stdio" || mode != "url" && mode != "" && isRemote {
		v.fail(codeInvalidServer, "the type "+quoted(written)+" does not fit a server with "+quoted(mode), `remove "type"`)
	}
	switch {
	case mode != "url":
		return "stdio"
	case written == "sse":
		return written
	}
	return "http"
}

func serverCommand(v value) string {
	return strings.TrimSpace(v.checked(func(v value, s string) {
		notBlank(v, s)
		template(v, s)
	}))
}

// lintServerPaths only warns: a server, unlike a hook, may be meant to run a file of the user's project.
func (v value) lintServerPaths(program string, args []string) {
	v.lintJoinedArguments(program, args)
	command := shellcmd.ResolveArgv(append([]string{program}, args...), v.loader.pkg.FS)
	if v.get("cwd").present() {
		command.Missing = nil // they may be in that folder
	}
	for _, script := range command.Missing {
		v.lint(SeverityWarning, codeMissingScript, "the server runs "+quoted(script)+", which is not in the package",
			v.loader.fixMissing(script))
	}
	v.lintCommand("server", command)
}

func bundleURL(v value, s string) {
	if httpsURL(v, s); strings.Contains(s, "${") {
		v.fail(codeInvalidURL, v.name()+" has a ${…} reference, but its checksum fits only one file", "write the URL in full")
	}
}

// serverURL demands HTTPS, except on loopback. What a reference supplies is known only at launch.
func serverURL(v value, s string) {
	if template(v, s); strings.HasPrefix(s, "${") {
		return
	}
	const unknown = "0" // fits a host, a port and a path
	parsed, ok := parseURL(v, vars.Expand(s, func(vars.Ref) (string, bool) { return unknown, true }))
	if !ok || parsed.Scheme == "https" {
		return
	}
	host := strings.ToLower(parsed.Hostname())
	address, _ := netip.ParseAddr(host)
	isOpen := host == unknown && strings.Contains(s, "://${")
	if parsed.Scheme != "http" || host != "localhost" && !address.IsLoopback() && !isOpen {
		v.fail(codeInsecureURL, v.name()+" does not use HTTPS", "use an https:// URL; http:// is only for localhost")
	}
}

func httpHeader(v value, s string) {
	template(v, s)
	if !consistsOf(v.key(), lowercase+uppercase+digits+"!#$%&'*+-.^_`|~") || strings.ContainsAny(s, "\r\n") {
		v.fail(codeInvalidValue, v.name()+" is not a valid HTTP header",
			"use a name without spaces or colons, and a value on one line")
	}
}

func envEntry(v value, s string) {
	template(v, s)
	if v.key() == "" || strings.ContainsAny(v.key(), "=\x00\n") {
		v.fail(codeInvalidValue, quoted(v.key())+" cannot be the name of an environment variable",
			"use letters, digits and underscores")
	}
}
