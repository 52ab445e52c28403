package acquire

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha512"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"regexp"
	"strings"

	"github.com/Masterminds/semver/v3"

	"github.com/ccpkg/ccpkg/pkg/convert"
	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/registry"
)

// npmDocument is what an npm registry says of a package.
type npmDocument struct {
	Tags     map[string]string `json:"dist-tags"`
	Versions map[string]struct {
		Dist struct{ Tarball, Integrity string }
	}
}

// resolveNPM returns the archive of the version that an entry asks for, and its integrity value, if it has one.
func resolveNPM(ctx context.Context, client *registry.Client, entry convert.Remote) (registry.Source, string, error) {
	var none registry.Source
	if !regexp.MustCompile(`^(@\w[\w.-]*/)?\w[\w.-]*$`).MatchString(entry.Package) {
		return none, "", fmt.Errorf("%q is not the name of an npm package; tell the marketplace's owner", entry.Package)
	}
	base, err := npmRegistry(ctx, entry)
	if err != nil {
		return none, "", err
	}
	address := strings.TrimSuffix(base, "/") + "/" + strings.Replace(entry.Package, "/", "%2f", 1)
	file, err := client.Download(ctx, address, "")
	if err != nil {
		return none, "", err
	}
	var document npmDocument
	if err := jsonfile.Read(file, &document); err != nil {
		return none, "", fmt.Errorf("%s does not answer as an npm registry does; check the address", address)
	}
	wanted := cmp.Or(entry.Version, "latest")
	best := document.Tags[wanted]
	if allowed, err := semver.NewConstraint(wanted); err == nil && best == "" {
		for version := range document.Versions {
			if parsed, err := semver.NewVersion(version); err == nil && allowed.Check(parsed) && IsNewer(version, best) {
				best = version
			}
		}
	}
	dist := document.Versions[best].Dist
	if !strings.HasPrefix(dist.Tarball, "https://") {
		return none, "", fmt.Errorf("%s has no version %s over HTTPS; tell the marketplace's owner", address, wanted)
	}
	return registry.Source{Kind: registry.URL, URL: dist.Tarball}, dist.Integrity, nil
}

// npmRegistry returns the entry's own registry, or else the one that the user's npm would ask.
func npmRegistry(ctx context.Context, entry convert.Remote) (string, error) {
	if entry.Registry != "" {
		return entry.Registry, nil
	}
	keys := []string{"registry"}
	if scope, _, scoped := strings.Cut(entry.Package, "/"); scoped {
		keys = []string{scope + ":registry", "registry"}
	}
	for _, key := range keys {
		npm := exec.CommandContext(ctx, "npm", "config", "get", key, "--location=user")
		npm.Dir, _ = os.UserHomeDir() // a project's .npmrc is somebody else's input
		if output, _ := npm.Output(); bytes.HasPrefix(output, []byte("http")) {
			return strings.TrimSpace(string(output)), nil
		}
	}
	return "", errors.New("it is an npm package, and npm is not there to say which registry you use; install npm")
}

// checkIntegrity compares a file with npm's "sha512-BASE64". Very old packages have no such value.
func checkIntegrity(file, shown, integrity string) error {
	wanted, ok := strings.CutPrefix(integrity, "sha512-")
	if !ok {
		return nil
	}
	opened, err := os.Open(file)
	if err != nil {
		return err
	}
	defer opened.Close()
	hash := sha512.New()
	if _, err := io.Copy(hash, opened); err != nil || base64.StdEncoding.EncodeToString(hash.Sum(nil)) == wanted {
		return err
	}
	return fmt.Errorf("%s does not have the digest that its registry names; try again, or tell its owner", shown)
}
