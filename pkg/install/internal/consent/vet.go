package consent

import (
	"context"
	"fmt"
	"os/exec"
	"regexp"
	"slices"
	"time"

	"github.com/Masterminds/semver/v3"

	"github.com/ccpkg/ccpkg/pkg/hosts"
	"github.com/ccpkg/ccpkg/pkg/install/internal/want"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

const versionTimeout = 30 * time.Second

// Vet refuses new content that has a hazard, and warns of its other findings and of hosts that it does not fit.
func (g *Gate) Vet(ctx context.Context, w *want.Want) error {
	var hazards manifest.Findings
	if w.Precedent.Digest != w.Content.Digest || w.Linked() {
		g.User.WarnAll(w.Content.Notes)
		for _, finding := range w.Content.Findings {
			if finding.Severity == manifest.SeverityError && !slices.Contains(g.Allow, finding.Code) {
				hazards = append(hazards, finding)
			} else if finding.Severity != manifest.SeverityNote {
				g.User.Warn("%s: %s", w.Name, finding)
			}
		}
	}
	if len(hazards) > 0 {
		return fmt.Errorf("%s is refused; if you have checked it, add --allow %s:\n%w", w.Name, hazards[0].Code, hazards)
	}
	return g.checkCompatibility(ctx, w)
}

// checkCompatibility starts a host, to read its version, only if the package names a range for it.
func (g *Gate) checkCompatibility(ctx context.Context, w *want.Want) error {
	for _, host := range hosts.All() {
		wanted := w.Content.Compatibility[host.ID]
		constraint, err := semver.NewConstraint(wanted)
		if err != nil || !w.Targets(host.ID) {
			continue
		}
		constraint.IncludePrerelease = true
		needs := fmt.Sprintf("%s needs %s %s", w.Name, host.Name, wanted)
		version, _ := g.hostVersions.Get(host.ID, func() (*semver.Version, error) { return hostVersion(ctx, host), nil })
		switch {
		case version == nil:
			g.User.Warn("%s, whose version could not be read with `%s --version`", needs, host.Program)
		case constraint.Check(version):
		case g.Strict:
			return fmt.Errorf("%s, and this machine has %s; change the host's version, or leave out that host or --strict",
				needs, version)
		default:
			g.User.Warn("%s, and this machine has %s", needs, version)
		}
	}
	return ctx.Err()
}

// hostVersion returns nil if the host is absent or does not tell.
func hostVersion(ctx context.Context, host hosts.Host) *semver.Version {
	ctx, cancel := context.WithTimeout(ctx, versionTimeout)
	defer cancel()
	cmd := exec.CommandContext(ctx, host.Program, "--version")
	cmd.WaitDelay = time.Second
	output, _ := cmd.Output()
	pattern := regexp.MustCompile(`\d+\.\d+\.\d+(?:-[0-9A-Za-z]+(?:[.-][0-9A-Za-z]+)*)?`)
	version, _ := semver.NewVersion(string(pattern.Find(output)))
	return version
}
