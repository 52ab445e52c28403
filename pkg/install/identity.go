package install

import (
	"regexp"
	"strings"
	"sync"

	"github.com/Masterminds/semver/v3"

	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/internal/vars"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// serverIdentity tells whether two packages declare the same MCP server.
type serverIdentity struct {
	Origin   string `json:"origin"`            // as the specification spells it
	Version  string `json:"version,omitempty"` // empty if unknown
	Same     string `json:"same"`              // equal for one server, whatever its version
	Settings string `json:"settings"`          // equal if it is also configured alike
}

// versionPattern matches a version after a separator, or an npm tag or range after a package's name.
var versionPattern = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(?:@[~^]?|==|[/:_-])v?(\d+\.\d+\.\d+(?:-(?:alpha|beta|rc|pre|dev|next|canary)(?:\.?\d+)*)?)(\.\d)?` +
		`|(\w)(?:@[~^]?\d+(?:\.\d+)?|[@:](?:latest|next))(\s|$)`)
})

func splitVersion(origin string) (rest, version string) {
	rest = versionPattern().ReplaceAllStringFunc(origin, func(match string) string {
		parts := versionPattern().FindStringSubmatch(match)
		if parts[2] != "" { // a fourth number makes it an address
			return match
		}
		if version == "" {
			version = parts[1]
		}
		return parts[3] + parts[4]
	})
	return rest, version
}

func (w *want) identify(server manifest.MCPServer) (serverIdentity, error) {
	var id serverIdentity
	var rest, code string
	var err error
	switch b := w.content.bundles[server.Key]; {
	case server.URL != "":
		id.Origin, rest = server.URL, server.URL
	case b != nil:
		id.Origin = server.Source
		if server.Bundle != "" {
			id.Origin = "bundle::" + server.Bundle
		}
		rest, id.Version = splitVersion(id.Origin)
		code = b.Name
		if parseVersion(b.Version) != nil {
			id.Version = b.Version
		}
	default:
		id.Origin = "command::" + strings.Join(append([]string{server.Command}, server.Args...), " ")
		rest, id.Version = splitVersion(id.Origin)
		code, err = w.content.files.fingerprint(serverCommand(w.content.FS, server.Command, server.Args).Files)
	}
	id.Same, id.Settings = state.ShortHash(rest+"\n"+code), w.settingsHash(server, rest)
	return id, err
}

// settingsHash counts each package's secret as different, since secrets are never compared.
func (w *want) settingsHash(server manifest.MCPServer, origin string) string {
	values := effective(w.content.Config, w.values)
	return state.ShortHash(vars.Expand(string(jsonfile.Compact([]any{origin, settingsOf(server.Env, server.Headers)})), func(ref vars.Ref) (string, bool) {
		if value, plain := values[ref.Name]; plain {
			return value, ref.Config
		}
		return w.name + " " + ref.Name, ref.Config
	}))
}

func parseVersion(text string) *semver.Version {
	version, _ := semver.NewVersion(text)
	return version
}

// isNewer counts an unknown version as lower than any other.
func isNewer(version, than string) bool {
	mine, theirs := parseVersion(version), parseVersion(than)
	return mine != nil && (theirs == nil || mine.GreaterThan(theirs))
}
