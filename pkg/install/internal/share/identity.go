package share

import (
	"cmp"
	"regexp"
	"strings"
	"sync"

	"github.com/Masterminds/semver/v3"

	"github.com/ccpkg/ccpkg/pkg/install/internal/acquire"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/install/internal/want"
	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/internal/vars"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// versionPattern matches a version after a separator, or an npm tag or range after a package's name.
var versionPattern = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(?:@[~^]?|==|[/:_-])v?` +
		`(\d+\.\d+\.\d+(?:-(?:alpha|beta|rc|pre|dev|next|canary)(?:\.?\d+)*)?)(\.\d)?` +
		`|(\w)(?:@[~^]?\d+(?:\.\d+)?|[@:](?:latest|next))(\s|$)`)
})

func splitVersion(origin string) (rest, version string) {
	rest = versionPattern().ReplaceAllStringFunc(origin, func(match string) string {
		parts := versionPattern().FindStringSubmatch(match)
		if parts[2] != "" { // a fourth number makes it an address
			return match
		}
		version = cmp.Or(version, parts[1])
		return parts[3] + parts[4]
	})
	return rest, version
}

// identities returns the servers that a want declares, by key.
func identities(w *want.Want) (all map[string]ledger.ServerIdentity, err error) {
	if w.Content == nil {
		return nil, nil
	}
	all = map[string]ledger.ServerIdentity{}
	for _, server := range w.Content.MCP {
		if all[server.Key], err = identify(w, server); err != nil {
			return nil, err
		}
	}
	return all, nil
}

func identify(w *want.Want, server manifest.MCPServer) (id ledger.ServerIdentity, err error) {
	var rest, code string
	switch b := w.Content.Bundles[server.Key]; {
	case server.URL != "":
		id.Origin, rest = server.URL, server.URL
	case b != nil:
		id.Origin, code = server.Source, b.Name
		if server.Bundle != "" {
			id.Origin = "bundle::" + server.Bundle
		}
		rest, id.Version = splitVersion(id.Origin)
		if _, err := semver.NewVersion(b.Version); err == nil {
			id.Version = b.Version
		}
	default:
		id.Origin = "command::" + strings.Join(append([]string{server.Command}, server.Args...), " ")
		rest, id.Version = splitVersion(id.Origin)
		code, err = w.Content.Files.Fingerprint(w.Content.ServerCommand(server.Command, server.Args).Files)
	}
	values := w.Content.Effective(w.Chosen)
	template := string(jsonfile.Compact([]any{rest, acquire.Settings(server.Env, server.Headers)}))
	settings := vars.Expand(template, func(ref vars.Ref) (string, bool) {
		if value, plain := values[ref.Name]; plain {
			return value, ref.Config
		}
		return w.Name + " " + ref.Name, ref.Config // secrets are never compared, so each package's counts as different
	})
	id.Same, id.Settings = state.ShortHash(rest+"\n"+code), state.ShortHash(settings)
	return id, err
}
