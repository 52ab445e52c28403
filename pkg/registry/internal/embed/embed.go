// Package embed puts the components and bundles that a package refers to by URL into the package.
package embed

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/ccpkg/ccpkg/pkg/internal/jsonfile"
	"github.com/ccpkg/ccpkg/pkg/internal/limits"
	"github.com/ccpkg/ccpkg/pkg/manifest"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/address"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/files"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/https"
)

// Embedder fetches what a package refers to.
type Embedder struct {
	https.Fetcher
	Warnf func(format string, args ...any)
}

// Embed returns a package's files with its remote components, and on request its bundles, in place.
func (e Embedder) Embed(ctx context.Context, pkg *manifest.Package, bundles bool) (fs.FS, []Remote, error) {
	rewritten := pkg.Manifest
	components := remoteComponents(&rewritten.Components)
	var servers []referencedBundle
	for _, server := range pkg.MCP {
		if bundles && server.Source != "" {
			servers = append(servers, referencedBundle{server: server})
		}
	}
	if len(components) == 0 && len(servers) == 0 {
		return pkg.FS, nil, nil
	}
	if err := e.fetchAll(ctx, components, servers); err != nil {
		return nil, nil, err
	}
	layered := newOverlay(pkg.FS)
	var remotes []Remote
	for _, component := range components {
		remote, err := component.embed(layered)
		if err != nil {
			return nil, nil, fmt.Errorf("%s: %w", address.Shown(remote.URL), err)
		}
		remotes = append(remotes, remote)
	}
	if err := embedBundles(layered, path.Clean(pkg.Components.MCP), servers); err != nil {
		return nil, nil, err
	}
	rewritten.Checksum = "" // it was that of the archive without these files
	layered.AddBytes(manifest.FileName, jsonfile.Indented(rewritten))
	return layered, remotes, nil
}

// remoteComponents lists the remote references, after giving components its own copies of them to rewrite.
func remoteComponents(components *manifest.Components) []remoteComponent {
	var remote []remoteComponent
	collect := func(kind componentKind, refs []manifest.Ref) []manifest.Ref {
		refs = slices.Clone(refs)
		for i := range refs {
			if refs[i].URL != "" {
				remote = append(remote, remoteComponent{kind: kind, ref: &refs[i]})
			}
		}
		return refs
	}
	components.Skills = collect(skillKind, components.Skills)
	components.Agents = collect(agentKind, components.Agents)
	components.Commands = collect(commandKind, components.Commands)
	return remote
}

// referencedBundle is an MCP server with a source, and its download.
type referencedBundle struct {
	server manifest.MCPServer
	file   string
}

func (e Embedder) fetchAll(ctx context.Context, components []remoteComponent, bundles []referencedBundle) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(https.Parallel)
	for i := range components {
		group.Go(func() error { return e.fetchComponent(ctx, &components[i]) })
	}
	for i := range bundles {
		group.Go(func() (err error) {
			server := bundles[i].server
			if server.Checksum == "" {
				return fmt.Errorf("MCP server %q has a source and no checksum; add the bundle's sha256", server.Key)
			}
			bundles[i].file, err = e.Download(ctx, https.ArchiveRequest(server.Source), server.Checksum)
			return err
		})
	}
	return group.Wait()
}

// embedBundles adds each bundle, and swaps its server's source and checksum for the bundle's path.
func embedBundles(layered *overlay, templateFile string, bundles []referencedBundle) error {
	if len(bundles) == 0 {
		return nil
	}
	data, err := files.ReadAtMost(layered, templateFile, limits.Document)
	if err != nil {
		return err
	}
	// Raw members, so that all else in the template stays as its author wrote it.
	var template map[string]json.RawMessage
	if err := jsonfile.Decode(templateFile, data, &template); err != nil {
		return err
	}
	const serversKey = "mcpServers"
	var servers map[string]map[string]json.RawMessage
	if err := jsonfile.Decode(templateFile, template[serversKey], &servers); err != nil {
		return err
	}
	for _, bundle := range bundles {
		name := freePath(layered, "mcp/"+bundleName(bundle.server.Source), bundle.server.Checksum)
		if err := layered.AddFrom(name, os.DirFS(filepath.Dir(bundle.file)), filepath.Base(bundle.file)); err != nil {
			return err
		}
		server, ok := servers[bundle.server.Key]
		if !ok {
			return fmt.Errorf("%s has no server %q; load the package again", templateFile, bundle.server.Key)
		}
		delete(server, "source")
		delete(server, "checksum")
		server["bundle"] = jsonfile.Compact(name)
	}
	template[serversKey] = jsonfile.Compact(servers)
	layered.AddBytes(templateFile, jsonfile.Indented(template))
	return nil
}

// bundleName keeps the name that a bundle has on its server, which often tells its version.
func bundleName(url string) string {
	if name := path.Base(address.Shown(url)); address.IsWord(name) && strings.HasSuffix(name, ".mcpb") {
		return name
	}
	return "server.mcpb"
}

// freePath returns wanted, or a place for it under remote/ if the package has something there already.
func freePath(layered fs.FS, wanted, checksum string) string {
	if _, err := fs.Stat(layered, wanted); errors.Is(err, fs.ErrNotExist) {
		return wanted
	}
	const digits = 12
	return path.Join("remote", strings.ToLower(strings.TrimPrefix(checksum, https.DigestPrefix)[:digits]), wanted)
}
