package install

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"regexp"
	"time"

	"github.com/Masterminds/semver/v3"

	"github.com/ccpkg/ccpkg/pkg/hosts"
)

const versionTimeout = 30 * time.Second

// checkCompatibility starts a host, to read its version, only if the package names a range for it.
func (op *operation) checkCompatibility(ctx context.Context, w *want) error {
	for _, host := range hosts.All() {
		wanted := w.content.Compatibility[host.ID]
		constraint, err := semver.NewConstraint(wanted)
		if err != nil || !w.targets(host.ID) {
			continue
		}
		constraint.IncludePrerelease = true
		version, _ := remember(op, "version "+host.ID, func() (*semver.Version, error) { return hostVersion(ctx, host), nil })
		if version == nil {
			op.warn("%s needs %s %s, whose version could not be read with `%s --version`", w.name, host.Name, wanted, host.Program)
			continue
		}
		if constraint.Check(version) {
			continue
		}
		problem := fmt.Sprintf("%s needs %s %s, and this machine has %s", w.name, host.Name, wanted, version)
		if op.Strict {
			return errors.New(problem + "; change the host's version, or leave out that host or --strict")
		}
		op.warn("%s", problem)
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
	version, _ := semver.NewVersion(string(regexp.MustCompile(`\d+\.\d+\.\d+(?:-[0-9A-Za-z]+(?:[.-][0-9A-Za-z]+)*)?`).Find(output)))
	return version
}
