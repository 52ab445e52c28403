package address

import (
	"context"
	"net/url"
	"path"
	"strings"
)

// Canonical spells the place that an address leads to in one way, whichever way it was written.
func Canonical(address string) string {
	if IsSCP(address) {
		server, folder, _ := strings.Cut(address, ":")
		address = "ssh://" + server + "/" + folder
	}
	parsed, err := url.Parse(address)
	if err != nil {
		return Shown(address)
	}
	host, folder := strings.TrimSuffix(strings.ToLower(parsed.Hostname()), "."), path.Clean("/"+parsed.Path)
	if rest, isAPI := strings.CutPrefix(folder, "/repos/"); isAPI && host == "api.github.com" {
		host, folder = "github.com", "/"+rest
	}
	switch host {
	case "github.com", "www.github.com", "ssh.github.com", "codeload.github.com", "raw.githubusercontent.com":
		steps := strings.Split(strings.ToLower(folder[1:]), "/")
		return OneLine("github:" + strings.TrimSuffix(path.Join(steps[:min(2, len(steps))]...), ".git"))
	case "gitlab.com", "www.gitlab.com", "altssh.gitlab.com":
		host, folder = "gitlab.com", strings.ToLower(folder)
	case "dev.azure.com", "ssh.dev.azure.com":
		host, folder = "dev.azure.com", strings.Replace(strings.ToLower(folder), "/_git/", "/", 1)
		if parsed.Scheme == "ssh" {
			folder = strings.TrimPrefix(folder, "/v3")
		}
	case "registry-1.docker.io", "index.docker.io":
		host = "docker.io"
	}
	scheme := parsed.Scheme
	if strings.Contains(host, ":") {
		host = "[" + host + "]"
	}
	if scheme == "ssh" {
		scheme = "https" // its port says nothing about the web server's
	} else if port := strings.TrimLeft(parsed.Port(), "0"); port != "" && port != "443" {
		host += ":" + port
	}
	return OneLine(scheme + "://" + host + strings.TrimSuffix(strings.TrimSuffix(folder, ".git"), "/"))
}

type gateKey struct{}

// WithGate returns a context in which Admit asks gate, after any gate that ctx has already.
func WithGate(ctx context.Context, gate func(canonical string) error) context.Context {
	return context.WithValue(ctx, gateKey{}, func(address string) error {
		if err := Admit(ctx, address); err != nil {
			return err
		}
		return gate(Canonical(address))
	})
}

// WithoutGate is for bytes whose digest an admitted place has named.
func WithoutGate(ctx context.Context) context.Context { return context.WithValue(ctx, gateKey{}, nil) }

// Admit is called by every fetcher with each address that it takes bytes from, and fails if a gate refuses it.
func Admit(ctx context.Context, address string) error {
	if gate, ok := ctx.Value(gateKey{}).(func(string) error); ok {
		return gate(address)
	}
	return nil
}
