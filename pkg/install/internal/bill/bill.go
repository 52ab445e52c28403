// Package bill writes what lockfiles list as a CycloneDX bill of materials.
package bill

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"maps"
	"net/url"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/github/go-spdx/v2/spdxexp"

	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/registry"
)

// commonLicenses are written as ids, and the rest as expressions, since the schema's list of ids lags behind SPDX's.
var commonLicenses = []string{
	"0BSD", "AGPL-3.0-only", "AGPL-3.0-or-later", "Apache-2.0", "BSD-2-Clause", "BSD-3-Clause", "CC-BY-4.0", "CC0-1.0",
	"GPL-2.0-only", "GPL-2.0-or-later", "GPL-3.0-only", "GPL-3.0-or-later", "ISC", "MIT", "MPL-2.0", "Unlicense",
}

// Write returns the bill as JSON. The same arguments give the same bytes.
func Write(entries []ledger.Entry, at time.Time, toolVersion string) ([]byte, error) {
	bom := document{ // scanners commonly read no later version
		Schema: "http://cyclonedx.org/schema/bom-1.6.schema.json", Format: "CycloneDX", SpecVersion: "1.6", Version: 1,
		Components: []component{},
	}
	bom.Metadata.Timestamp = at.UTC().Format(time.RFC3339)
	bom.Metadata.Tools.Components = []component{{Type: application, Name: "ccpkg", Version: toolVersion}}
	for _, entry := range entries {
		pkg := packageOf(entry)
		var used []string
		for _, key := range slices.Sorted(maps.Keys(entry.Servers)) {
			server, ref := entry.Servers[key], pkg.Ref+"/mcp/"+key
			if used = append(used, ref); server.URL != "" {
				bom.Services = append(bom.Services, service{Ref: ref, Name: key, Endpoints: endpointOf(server.URL)})
			} else {
				pkg.Components = append(pkg.Components, serverOf(ref, key, server))
			}
		}
		bom.Components = append(bom.Components, pkg)
		bom.Dependencies = append(bom.Dependencies, dependency{Ref: pkg.Ref, DependsOn: used})
	}
	bom.SerialNumber = serialOf(jsonfile.Compact(bom))
	return jsonfile.Indented(bom), nil
}

// serialOf makes a UUID of version 8 from a bill's content, so that it is unique without being random.
func serialOf(content []byte) string {
	id := sha256.Sum256(content)
	id[6], id[8] = id[6]&0x0f|0x80, id[8]&0x3f|0x80
	return fmt.Sprintf("urn:uuid:%x-%x-%x-%x-%x", id[:4], id[4:6], id[6:8], id[8:10], id[10:16])
}

func packageOf(entry ledger.Entry) component {
	c := component{
		Ref: entry.Scope + "/" + entry.Name, Type: application,
		Name: entry.Name, Version: entry.Version, Hashes: hashesOf(entry.Digest()), Licenses: licensesOf(entry.License),
	}
	commit := ""
	switch source, _ := registry.ParseLocked(entry.Source); source.Kind { // any other source is only named
	case registry.Git:
		commit = source.Ref
		c.Pedigree = pedigree{Commits: []revision{{UID: commit}}}
		c.References = referenceTo("vcs", source.URL)
		if repository, ok := strings.CutPrefix(source.Canonical(), "github:"); ok {
			c.PackageURL = purl{kind: "github", name: repository, version: commit, subpath: source.Subdir}.String()
		}
	case registry.OCI:
		repository := strings.TrimPrefix(source.URL, "oci://")
		c.PackageURL = purl{kind: "oci", name: path.Base(repository), version: source.Digest, repository: repository}.String()
		c.References = referenceTo("distribution", entry.Source)
	case registry.URL:
		c.References = referenceTo("distribution", entry.Source)
	}
	c.Properties = properties(map[string]string{
		"scope": entry.Scope, "source": entry.Source, "commit": commit,
		"registry": entry.Registry, "signing-key": entry.SigningKey,
	})
	return c
}

func serverOf(ref, key string, server ledger.Server) component {
	fetched := purlOf(server.Command)
	return component{
		Ref: ref, Type: application, Name: key, Version: cmp.Or(server.Version, fetched.version),
		PackageURL: fetched.String(), Hashes: hashesOf(server.Checksum),
		References: referenceTo("distribution", server.Bundle),
		Properties: properties(map[string]string{
			"command": strings.Join(server.Command, " "), "bundle": server.Bundle,
		}),
	}
}

func hashesOf(digest string) []hash {
	if digits, ok := strings.CutPrefix(digest, "sha256:"); ok {
		return []hash{{Algorithm: "SHA-256", Value: digits}}
	}
	return nil
}

func licensesOf(license string) []licenseChoice {
	if license == "" || license == ledger.NoLicense {
		return nil
	}
	if _, id := spdxexp.ActiveLicense(license); slices.Contains(commonLicenses, id) {
		return []licenseChoice{{License: namedLicense{ID: id}}}
	}
	if valid, _ := spdxexp.ValidateLicenses([]string{license}); valid {
		return []licenseChoice{{Expression: license}}
	}
	return []licenseChoice{{License: namedLicense{Name: license}}}
}

// referenceTo gives nothing for a path, or for git's short form of an SSH address, which is no URL.
func referenceTo(kind, address string) []reference {
	parsed, err := url.Parse(address)
	if err != nil || parsed.Host == "" {
		return nil
	}
	return []reference{{Type: kind, URL: parsed.String()}}
}

// endpointOf leaves out the login and the query, and gives nothing if the server depends on a user's value.
func endpointOf(template string) []string {
	address, _, _ := strings.Cut(template, "?")
	parsed, err := url.Parse(address)
	if err != nil || parsed.Host == "" {
		return nil
	}
	parsed.User = nil
	return []string{parsed.String()}
}

func properties(values map[string]string) []property {
	var all []property
	for _, name := range slices.Sorted(maps.Keys(values)) {
		if values[name] != "" {
			all = append(all, property{Name: "ccpkg:" + name, Value: values[name]})
		}
	}
	return all
}
