// Package launch is what hosts run: it starts a package's hook or server with its config values and secrets.
//
// Hosts expand and strip variables in their own config, so they are given nothing but names:
//
//	ccpkg run hook HOST SCOPE PACKAGE EVENT
//	ccpkg run mcp  HOST SCOPE PACKAGE SERVER
//	ccpkg run lsp  HOST SCOPE PACKAGE SERVER
//
// SCOPE is "user", a project's id, or "project" for the project around the working folder.
// What these names stand for is read from the user's home folder, never from a project.
package launch

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"time"

	"github.com/ccpkg/ccpkg/pkg/hosts"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/internal/txn"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// Streams are the launcher's standard streams.
type Streams struct {
	In       io.Reader
	Out, Err io.Writer
}

// Run runs the words that follow "ccpkg run", and returns the exit status.
//
// Where the system allows it, a server's command replaces the calling process, and uses its standard streams.
// A hook that cannot be run gives a warning and status 0, since some hosts take any failure for a veto.
func Run(ctx context.Context, args []string, streams Streams) int {
	if len(args) < 5 || !slices.Contains([]string{"hook", "mcp", "lsp", backgroundKind}, args[0]) {
		warn(streams.Err, "usage: ccpkg run hook|mcp|lsp HOST SCOPE PACKAGE NAME; "+
			"hosts call this with lines that `ccpkg install` wrote")
		return 1
	}
	line := runLine{kind: args[0], host: args[1], scope: args[2], pkg: args[3], name: args[4]}
	status, err := line.run(ctx, streams)
	if err == nil {
		return status
	}
	warn(streams.Err, line.pkg+": "+err.Error())
	if line.kind == "hook" {
		return 0
	}
	return 1
}

// runLine holds the words that follow "ccpkg run".
type runLine struct{ kind, host, scope, pkg, name string }

func (l runLine) run(ctx context.Context, streams Streams) (int, error) {
	t, err := findTarget(l.host, l.scope, l.pkg)
	if err != nil {
		return 0, err
	}
	started, event, status := time.Now(), l.name, 0
	switch l.kind {
	case "hook":
		status, err = t.runHooks(ctx, l.name, streams)
	case backgroundKind:
		err = t.runDetached(ctx, l.name, streams.In)
	default:
		event = l.kind + ":" + l.name
		t.onStart = func() { t.logStart(event, started, nil) }
		status, err = t.serve(ctx, l.kind, l.name, streams)
	}
	if err != nil {
		t.logStart(event, started, err)
	}
	return status, err
}

func warn(w io.Writer, message string) { _, _ = fmt.Fprintln(w, "ccpkg: "+message) }

// target is an installed package, as one host sees it.
type target struct {
	*state.Record
	home    state.Home
	host    hosts.Host
	scopeID string
	name    string
	cwd     string
	secrets map[string]string // those read so far

	sessions string // the folder of the notes that hooks leave for a session
	onStart  func() // called just before a server takes over
}

// newTarget returns a target that lacks its scope and record.
func newTarget(hostID, name string) (*target, error) {
	home, err := os.UserHomeDir()
	if err != nil {
		return nil, err
	}
	t := &target{home: state.Home(home), name: name, secrets: map[string]string{}}
	t.sessions = t.home.Dir("sessions")
	if t.cwd, err = os.Getwd(); err != nil {
		t.cwd = home // the folder was deleted under the host
	}
	t.host, err = hosts.Lookup(hostID)
	return t, err
}

func findTarget(hostID, scope, name string) (*target, error) {
	t, err := newTarget(hostID, name)
	if err != nil {
		return nil, err
	}
	if !manifest.ValidName(scope) || !manifest.ValidName(name) {
		return nil, errors.New("this is not a line that ccpkg wrote; run `ccpkg doctor --fix`")
	}
	t.scopeID = scope
	txn.Await(t.home.State()) // during an update, the record and the files may be of different versions
	if scope == "project" {
		t.scopeID = t.enclosingScope()
	}
	t.Record, err = t.home.ReadRecord(t.scopeID, name)
	if _, installed := t.Hosts[hostID]; errors.Is(err, fs.ErrNotExist) || err == nil && !installed {
		return nil, fmt.Errorf("not installed for %s by this user; "+
			"run `ccpkg restore` in the project, or `ccpkg doctor`", hostID)
	}
	return t, err
}

// enclosingScope returns the id of the nearest project around the working folder that has the package.
func (t *target) enclosingScope() string {
	for root, ok := t.home.FindProject(t.cwd); ok; root, ok = t.home.FindProject(filepath.Dir(root)) {
		id := state.ProjectID(root)
		if _, err := os.Stat(t.home.RecordPath(id, t.name)); err == nil || filepath.Dir(root) == root {
			return id
		}
	}
	return "none"
}

func (t *target) projectDir() string {
	if t.Project != "" {
		return t.Project
	}
	if root, ok := t.home.FindProject(t.cwd); ok {
		return root
	}
	return t.cwd
}

func (t *target) site() wiring.Site {
	return wiring.Site{
		Home: string(t.home), Project: t.Project, OS: runtime.GOOS,
		Getenv: os.Getenv, ReadFile: os.ReadFile, ReadDir: os.ReadDir,
	}
}

// neighbours lists the packages of this project and of the user. An unreadable list only leaves tool names untraced.
func (t *target) neighbours() []wiring.Neighbour {
	var all []wiring.Neighbour
	for _, id := range []string{state.ProjectID(t.projectDir()), state.UserID} {
		index, _ := t.home.ReadIndex(id)
		for _, listed := range index.Packages {
			all = append(all, wiring.Neighbour{Name: listed.Name, Servers: listed.Servers})
		}
	}
	return all
}
