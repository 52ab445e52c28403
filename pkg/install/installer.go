// Package install changes what is installed. Every change is one mechanism: work out the wanted state,
// compare it with the receipts and the disk, and apply the difference as one transaction.
package install

import (
	"fmt"
	"slices"

	"github.com/ccpkg/ccpkg/pkg/config"
	"github.com/ccpkg/ccpkg/pkg/install/internal/consent"
	"github.com/ccpkg/ccpkg/pkg/manifest"
	"github.com/ccpkg/ccpkg/pkg/registry"
)

// Installer acts for one user in one working folder. Its zero value is the current user's, unattended.
// Several may run at once, in one process or many.
type Installer struct {
	// Home is the user's home folder, and Dir the working folder, from which the project is found.
	Home, Dir string
	// Executable is a ccpkg program, which is copied for hosts to run. The default is the one on PATH.
	Executable string
	// Registry downloads packages. The default keeps its cache under Home.
	Registry *registry.Client
	// Keyring replaces the operating system's keyring.
	Keyring config.Store
	// Prompter asks the user. If it is nil, whatever would have been asked is an error.
	Prompter Prompter
	// Review, if set, is shown each package before it is approved.
	Review func(Review)
	// Approve, if set, takes the place of Review and of the Prompter's question. It is shown together all the packages
	// of a change that need approval, and answers for them all. Options.Yes and Options.DryRun overrule a no.
	Approve func([]Review) (bool, error)
	// Pick, if set, is asked which of a source's several packages are meant, unless the Options say or Yes is set.
	// It returns indexes into offers. Without it, all that are stored in the source are taken.
	Pick func(source string, offers []Offer) ([]int, error)
	// Warn, if set, receives warnings as they arise. Most that are about one package start with "NAME: ".
	Warn func(message string)
	// Progress, if set, is called at the start of each piece of work that may be long. Several may run at once.
	Progress func(label string) Meter

	fault func(op, path string) error // see txn.Env
}

// Prompter asks the user questions. An error from it ends the operation with nothing changed.
type Prompter interface {
	// Value asks for a required slot of a package.
	Value(pkg, key string, slot manifest.Slot) (string, error)
	// Confirm asks a question whose default answer is no.
	Confirm(question string) (bool, error)
	// Choose returns the index of the chosen option.
	Choose(question string, options []string) (int, error)
}

// Meter shows the progress of one piece of work.
type Meter interface {
	// Set says how many bytes are done. Calls never overlap.
	Set(done, total int64)
	// Close is called once when the work ends, however it ends.
	Close() error
}

// ErrDeclined means that the user did not approve a package.
var ErrDeclined = consent.ErrDeclined

// Scope is where a package is installed.
type Scope string

// The scopes. The zero Scope leaves the choice to the operation.
const (
	User    Scope = "user"
	Project Scope = "project"
)

// Conflict says what to do when two packages declare different MCP servers under one key.
type Conflict string

// The ways out of a conflict. The zero Conflict asks, or fails.
const (
	Keep    Conflict = "keep"
	Replace Conflict = "replace"
	Both    Conflict = "both"
)

// Options steer an operation. Each uses the fields that concern it.
type Options struct {
	Scope  Scope
	Hosts  []string // host ids; the default is the hosts found on the machine
	Yes    bool     // approve without asking
	DryRun bool     // only report the plan
	Diff   bool     // a package whose files change needs approval, and its Review has their diff

	Plugins []string // the packages to take from the sources, with what they depend on
	Skills  []string // the skills to take, and nothing else of their packages

	Set         config.Values // slot values as typed
	SecretStore config.StoreKind

	Checksum string   // the file digest that an archive must have
	Key      string   // a minisign public key that an archive must be signed with
	Allow    []string // codes of hazards to accept
	Strict   bool     // an incompatible host is an error

	OnConflict Conflict
	NoDedup    bool

	Purge bool // uninstalling also deletes secrets and the package's data
}

func (o Options) check() error {
	if !slices.Contains([]config.StoreKind{"", config.StoreKeyring, config.StoreEnv, config.StoreFile}, o.SecretStore) {
		return fmt.Errorf("unknown secret store %q; use keyring, env or file", o.SecretStore)
	}
	if !slices.Contains([]Conflict{"", Keep, Replace, Both}, o.OnConflict) {
		return fmt.Errorf("unknown way out of a conflict %q; use keep, replace or both", o.OnConflict)
	}
	return nil
}
