// Package bill writes what lockfiles list as a CycloneDX bill of materials.
package bill

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"fmt"
	"maps"
	"net/url"
	"path"
	"slices"
	"strings"
	"time"

	cdx "github.com/CycloneDX/cyclonedx-go"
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
	bom := cdx.NewBOM()
	// Scanners commonly read no later version.
	bom.SpecVersion, bom.JSONSchema = cdx.SpecVersion1_6, "http://cyclonedx.org/schema/bom-1.6.schema.json"
	bom.Metadata = &cdx.Metadata{Timestamp: at.UTC().Format(time.RFC3339), Tools: &cdx.ToolsChoice{
		Components: &[]cdx.Component{{Type: cdx.ComponentTypeApplication, Name: "ccpkg", Version: toolVersion}},
	}}
	components := []cdx.Component{}
	var services []cdx.Service
	var dependencies []cdx.Dependency
	for _, entry := range entries {
		component := packageOf(entry)
		var started []cdx.Component
		var used []string
		for _, key := range slices.Sorted(maps.Keys(entry.Servers)) {
			server, ref := entry.Servers[key], component.BOMRef+"/mcp/"+key
			if used = append(used, ref); server.URL != "" {
				services = append(services, cdx.Service{BOMRef: ref, Name: key, Endpoints: endpointOf(server.URL)})
			} else {
				started = append(started, serverOf(ref, key, server))
			}
		}
		component.Components = unlessEmpty(started)
		components = append(components, component)
		dependencies = append(dependencies, cdx.Dependency{Ref: component.BOMRef, Dependencies: unlessEmpty(used)})
	}
	bom.Components, bom.Services, bom.Dependencies = &components, unlessEmpty(services), unlessEmpty(dependencies)
	bom.SerialNumber = serialOf(jsonfile.Compact(bom))

	var out bytes.Buffer
	err := cdx.NewBOMEncoder(&out, cdx.BOMFileFormatJSON).SetPretty(true).SetEscapeHTML(false).Encode(bom)
	return out.Bytes(), err
}

// serialOf makes a UUID of version 8 from a bill's content, so that it is unique without being random.
func serialOf(content []byte) string {
	id := sha256.Sum256(content)
	id[6], id[8] = id[6]&0x0f|0x80, id[8]&0x3f|0x80
	return fmt.Sprintf("urn:uuid:%x-%x-%x-%x-%x", id[:4], id[4:6], id[6:8], id[8:10], id[10:16])
}

func packageOf(entry ledger.Entry) cdx.Component {
	c := cdx.Component{
		BOMRef: entry.Scope + "/" + entry.Name, Type: cdx.ComponentTypeApplication,
		Name: entry.Name, Version: entry.Version, Hashes: hashesOf(entry.Digest()), Licenses: licensesOf(entry.License),
	}
	commit := ""
	switch source, _ := registry.ParseLocked(entry.Source); source.Kind { // any other source is only named
	case registry.Git:
		commit = source.Ref
		c.Pedigree = &cdx.Pedigree{Commits: &[]cdx.Commit{{UID: commit}}}
		c.ExternalReferences = referenceTo(cdx.ERTypeVCS, source.URL)
		if repository, ok := strings.CutPrefix(source.Canonical(), "github:"); ok {
			c.PackageURL = purl{kind: "github", name: repository, version: commit, subpath: source.Subdir}.String()
		}
	case registry.OCI:
		repository := strings.TrimPrefix(source.URL, "oci://")
		c.PackageURL = purl{kind: "oci", name: path.Base(repository), version: source.Digest, repository: repository}.String()
		c.ExternalReferences = referenceTo(cdx.ERTypeDistribution, entry.Source)
	case registry.URL:
		c.ExternalReferences = referenceTo(cdx.ERTypeDistribution, entry.Source)
	}
	c.Properties = properties(map[string]string{
		"scope": entry.Scope, "source": entry.Source, "commit": commit,
		"registry": entry.Registry, "signing-key": entry.SigningKey,
	})
	return c
}

func serverOf(ref, key string, server ledger.Server) cdx.Component {
	fetched := purlOf(server.Command)
	return cdx.Component{
		BOMRef: ref, Type: cdx.ComponentTypeApplication, Name: key, Version: cmp.Or(server.Version, fetched.version),
		PackageURL: fetched.String(), Hashes: hashesOf(server.Checksum),
		ExternalReferences: referenceTo(cdx.ERTypeDistribution, server.Bundle),
		Properties: properties(map[string]string{
			"command": strings.Join(server.Command, " "), "bundle": server.Bundle,
		}),
	}
}

func hashesOf(digest string) *[]cdx.Hash {
	if digits, ok := strings.CutPrefix(digest, "sha256:"); ok {
		return &[]cdx.Hash{{Algorithm: cdx.HashAlgoSHA256, Value: digits}}
	}
	return nil
}

func licensesOf(license string) *cdx.Licenses {
	if license == "" || license == ledger.NoLicense {
		return nil
	}
	if _, id := spdxexp.ActiveLicense(license); slices.Contains(commonLicenses, id) {
		return &cdx.Licenses{{License: &cdx.License{ID: id}}}
	}
	if valid, _ := spdxexp.ValidateLicenses([]string{license}); valid {
		return &cdx.Licenses{{Expression: license}}
	}
	return &cdx.Licenses{{License: &cdx.License{Name: license}}}
}

// referenceTo gives nothing for a path, or for git's short form of an SSH address, which is no URL.
func referenceTo(kind cdx.ExternalReferenceType, address string) *[]cdx.ExternalReference {
	parsed, err := url.Parse(address)
	if err != nil || parsed.Host == "" {
		return nil
	}
	return &[]cdx.ExternalReference{{Type: kind, URL: parsed.String()}}
}

// endpointOf leaves out the login and the query, and gives nothing if the server depends on a user's value.
func endpointOf(template string) *[]string {
	address, _, _ := strings.Cut(template, "?")
	parsed, err := url.Parse(address)
	if err != nil || parsed.Host == "" {
		return nil
	}
	parsed.User = nil
	return &[]string{parsed.String()}
}

func properties(values map[string]string) *[]cdx.Property {
	var all []cdx.Property
	for _, name := range slices.Sorted(maps.Keys(values)) {
		if values[name] != "" {
			all = append(all, cdx.Property{Name: "ccpkg:" + name, Value: values[name]})
		}
	}
	return unlessEmpty(all)
}

func unlessEmpty[T any](list []T) *[]T {
	if len(list) == 0 {
		return nil
	}
	return &list
}
