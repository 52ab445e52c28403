package ledger

import (
	"cmp"

	"github.com/ccpkg/ccpkg/pkg/config"
	"github.com/ccpkg/ccpkg/pkg/install/internal/disk"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
)

// The types here are files under ~/.ccpkg/state. Paths in them are in the form of Place.Short.

// LinkPrefix marks the source of a linked package.
const LinkPrefix = "link:"

// Receipt says what was written for a package, and what the user approved.
type Receipt struct {
	Version int `json:"state_version"`
	Footprint

	Origin   Origin        `json:"origin,omitzero"`
	Digest   string        `json:"digest,omitempty"`
	Author   string        `json:"author,omitempty"`
	Values   config.Values `json:"values,omitempty"` // the user's own, without defaults or secrets
	Approved []string      `json:"approved,omitempty"`

	Servers   map[string]ServerIdentity    `json:"servers,omitempty"`
	Providers map[string]map[string]string `json:"providers,omitempty"` // by host and key, where it is another package

	Earlier *Earlier `json:"earlier,omitempty"`
	// PortableHooks is set if it has hooks, and they are not as the first release wrote them: Stop was not portable then.
	PortableHooks bool `json:"portable_hooks,omitempty"`

	Path string `json:"-"` // where the next one is to be written
	// Inherited is what was written in the project that this is a copy of. None of that is an edit.
	Inherited Footprint `json:"-"`
}

// Earlier is the version that the last update replaced. The copies of its archives are part of the footprint.
type Earlier struct {
	Version  string        `json:"version"`
	Origin   Origin        `json:"origin"`
	Digest   string        `json:"digest"`
	Values   config.Values `json:"values,omitempty"`
	Approved []string      `json:"approved,omitempty"`
	Only     []string      `json:"only,omitempty"` // the parts that were picked of it, which may be all that it holds
}

// Origin says where a package came from, and where an update will.
type Origin struct {
	Source    string `json:"source"`              // exact: a URL, a commit, or a path of this machine
	Requested string `json:"requested,omitempty"` // NAME@RANGE, or a git source with its branch or tag
	Registry  string `json:"registry,omitempty"`
	Key       string `json:"key,omitempty"`
	// Signature is the archive's, kept for a policy to check when the source is out of reach. It may be by anybody.
	Signature string `json:"signature,omitempty"`
	Offer     string `json:"offer,omitempty"` // its name in the source, if that is not the package's
	// Listing is the exact marketplace whose entry led to Source. Requested is then that marketplace.
	Listing string `json:"listing,omitempty"`
	Link    bool   `json:"link,omitempty"`
	// Local is set if the archive was read or built on this machine, so that a project has to vendor it.
	Local bool `json:"local,omitempty"`
	// Extracted is set if the source is another tool's archive or a lone file, whose digest is not the package's.
	Extracted bool `json:"extracted,omitempty"`
}

// Wanted returns the source as the user named it.
func (o Origin) Wanted() string { return cmp.Or(o.Requested, o.Source) }

// Footprint is what ccpkg has put on disk for a package, or for a scope as a whole.
type Footprint struct {
	Trees    map[string]disk.Listing `json:"trees,omitempty"`
	Files    map[string]disk.Stamp   `json:"files,omitempty"`
	Archives map[string]string       `json:"archives,omitempty"` // cached copies, with their digests
	Edits    []wiring.Edit           `json:"edits,omitempty"`
}

// ServerIdentity tells whether two packages declare the same MCP server.
type ServerIdentity struct {
	Origin   string `json:"origin"`            // as the specification spells it
	Version  string `json:"version,omitempty"` // empty if unknown
	Same     string `json:"same"`              // equal for one server, whatever its version
	Settings string `json:"settings"`          // equal if it is also configured alike
}

// SecretRefs says, by package and slot, where secrets are. A keyring cannot be listed, and secrets outlive receipts.
type SecretRefs struct {
	Version  int                                `json:"state_version"`
	Packages map[string]map[string]state.Secret `json:"packages"`
	Parked   map[string]Parked                  `json:"parked,omitempty"`
}

// Has reports whether anything is kept of a package.
func (r *SecretRefs) Has(name string) bool {
	_, parked := r.Parked[name]
	return parked || r.Packages[name] != nil
}

func (r *SecretRefs) empty() bool { return len(r.Packages)+len(r.Parked) == 0 }

// Parked is what else outlives a package that a restore takes away, since another branch may bring it back.
type Parked struct {
	Digest   string        `json:"digest"`
	Approved []string      `json:"approved,omitempty"`
	Values   config.Values `json:"values,omitempty"`
	Local    config.Values `json:"local,omitempty"` // those that were in the local config file
}
