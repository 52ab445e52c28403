package install

import (
	"fmt"
	"io/fs"
	"maps"
	"os/exec"
	"path"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/hosts"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
)

// markerFile is in every tree that ccpkg puts into a host's folder. It holds the scope's id.
const markerFile = ".ccpkg-generated"

// desired is what should be on disk for a package, or for a scope as a whole. Paths are absolute.
type desired struct {
	trees    map[string]tree
	files    map[string]*file
	archives map[string]keptArchive
	edits    []wiring.Edit
	stale    []wiring.Edit
}

type keptArchive struct{ from, digest string }

func newDesired() *desired {
	return &desired{trees: map[string]tree{}, files: map[string]*file{}, archives: map[string]keptArchive{}}
}

// rendering is all that follows from a want.
type rendering struct {
	*desired
	record    *state.Record
	reports   []HostReport
	providers map[string]map[string]string
}

func (w *want) targets(host string) bool { return slices.Contains(w.hosts, host) }

// packageRoot returns the folder that hooks and servers know as the package's.
func (w *want) packageRoot() string {
	if w.content.origin.Link {
		return w.content.origin.Source
	}
	return w.dir("plugins", w.name)
}

func (op *operation) render(w *want, earlier []wiring.Neighbour) (*rendering, error) {
	r := &rendering{desired: newDesired(), providers: map[string]map[string]string{}}
	var err error
	if r.record, err = w.record(); err != nil {
		return nil, err
	}
	if err := r.addPackage(w); err != nil {
		return nil, err
	}
	for _, id := range w.hosts {
		host, err := hosts.Lookup(id)
		if err != nil {
			return nil, err
		}
		in := wiring.Input{
			Site: w.site, Package: w.content.Package, Root: w.packageRoot(), Linked: w.content.origin.Link,
			Values: r.record.Values, Forward: w.secretVariables(id), Earlier: earlier,
		}
		in.Servers, in.Providers = w.servers(id, r.record)
		out, report, err := host.Render(in)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", w.name, err)
		}
		if err := r.add(out, w.place, w.content.files); err != nil {
			return nil, err
		}
		for _, key := range slices.Sorted(maps.Keys(in.Providers)) {
			r.providers[id] = in.Providers
			report.Skipped = append(report.Skipped, hosts.Remark{Component: "MCP server " + key, Reason: "package " + in.Providers[key] + " provides it"})
		}
		if _, err := exec.LookPath("ccpkg"); out.NeedsPath && err != nil {
			op.warn("%s starts this project's hooks and servers as `ccpkg`, which is not on PATH; put it there", host.Name)
		}
		r.record.Hosts[id] = state.Host{Bindings: out.Bindings, EnvPrefix: w.content.Targets[id].MCPEnvPrefix}
		r.reports = append(r.reports, HostReport{id, report})
	}
	return r, nil
}

// addPackage adds the package's own files, its bundles, and the archives that they can be had from again.
func (d *desired) addPackage(w *want) error {
	c := w.content
	own := tree{".": &file{link: c.origin.Source}}
	var err error
	if !c.origin.Link {
		if own, err = c.files.under("."); err != nil {
			return err
		}
	}
	d.trees[w.dir("plugins", w.name)] = own
	if !c.origin.Link { // with no archive at hand, one in the cache stays
		d.archives[w.cachedArchive(w.name, c.Version)] = keptArchive{c.archive, c.digest}
	}
	bundles := tree{}
	for key, b := range c.bundles {
		files, err := b.files.under(".")
		if err != nil {
			return err
		}
		for name, f := range files {
			bundles[path.Join(bundleFolder(key), name)] = f
		}
		if b.file != "" {
			d.archives[w.cachedBundle(w.name, b.digest)] = keptArchive{b.file, b.digest}
		}
	}
	if len(bundles) > 0 {
		d.trees[w.dir("bundles", w.name)] = bundles
	}
	return nil
}

// add takes in a host's output. source supplies what it copies.
func (d *desired) add(out wiring.Output, p place, source *fileSet) error {
	for _, generated := range out.Trees {
		t := tree{}
		for _, f := range generated.Files {
			if err := t.add(f, source); err != nil {
				return err
			}
		}
		if _, ours := below(p.dir(), generated.Dir); !ours {
			t[markerFile] = dataFile([]byte(p.id + "\n"))
		}
		d.trees[generated.Dir] = t
	}
	for _, f := range out.Files {
		d.files[f.Path] = dataFile(f.Data)
	}
	d.edits, d.stale = append(d.edits, out.Edits...), append(d.stale, out.Stale...)
	return nil
}

func (t tree) add(f wiring.File, source *fileSet) error {
	if !fs.ValidPath(f.Path) || strings.Contains(f.Path, `\`) {
		return fmt.Errorf("%q cannot be the name of a generated file; rename that component", f.Path)
	}
	switch {
	case f.LinkTo != "":
		t[f.Path] = &file{link: f.LinkTo}
	case f.Copy != "":
		files, err := source.under(f.Copy)
		for name, copied := range files {
			t[path.Join(f.Path, name)] = copied
		}
		return err
	default:
		t[f.Path] = dataFile(f.Data)
	}
	return nil
}
