package main

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/term"
	"github.com/ccpkg/ccpkg/pkg/config"
	"github.com/ccpkg/ccpkg/pkg/hosts"
	"github.com/ccpkg/ccpkg/pkg/install"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

func (a *app) infoCommand() *cli.Command {
	return &cli.Command{
		Name: "info", Category: groupManage,
		Usage: "show what a package holds, asks for and can do", ArgsUsage: "SOURCE|NAME",
		Description: describe("It takes the name of an installed package, or any source that `ccpkg install` takes.",
			"ccpkg info review-tools-1.0.0.ccpkg", "ccpkg info . --format markdown > REFERENCE.md"),
		Flags:  []cli.Flag{scopeFlag(), textFlag("format", "print as `FORMAT`: text (the default), json or markdown")},
		Action: a.info,
	}
}

// reference is a package's description, as `info --format json` prints it.
type reference struct {
	manifest.Manifest
	Source       string        `json:"source"`
	Digest       string        `json:"digest,omitempty"`
	InstalledIn  install.Scope `json:"installed_scope,omitempty"`
	InstalledFor []string      `json:"installed_hosts,omitempty"`
	install.Selection
	Tokens       int                     `json:"context_tokens"`
	Contents     []component             `json:"contents"`
	Capabilities []install.Capability    `json:"capabilities"`
	Support      map[string]hosts.Report `json:"support"`
}

type component struct {
	Kind        string            `json:"kind"`
	Name        string            `json:"name"`
	Description string            `json:"description,omitempty"`
	Hosts       manifest.HostList `json:"hosts,omitzero"`
}

func (a *app) info(c *cli.Context) error {
	reviews, err := a.installer().Describe(c.Context, c.Args().First(), scopeOf(c))
	if err != nil {
		return err
	}
	for i, review := range reviews {
		if i > 0 {
			a.Out.Line("")
		}
		switch r := newReference(review); c.String("format") {
		case "json":
			if err := a.Out.JSON(r); err != nil {
				return err
			}
		case "markdown":
			a.Out.Line("%s", r.markdown())
		default:
			a.showReference(r)
		}
	}
	return nil
}

func newReference(review install.Review) reference {
	pkg := review.Package
	r := reference{
		Manifest: pkg.Manifest, Source: review.Source, Digest: review.Digest,
		InstalledIn: review.Scope, InstalledFor: review.Hosts, Selection: review.Selection,
		Tokens:       review.ContextTokens,
		Contents:     contents(pkg),
		Capabilities: append([]install.Capability{}, review.Capabilities...),
		Support:      map[string]hosts.Report{},
	}
	for _, host := range hosts.All() {
		r.Support[host.ID] = host.Support(pkg)
	}
	return r
}

func contents(pkg *manifest.Package) []component {
	var all []component
	add := func(kind string, docs []manifest.Document) {
		for _, doc := range docs {
			all = append(all, component{kind, doc.Name, doc.Description, doc.Hosts})
		}
	}
	add("skill", pkg.Skills)
	add("agent", pkg.Agents)
	add("command", pkg.Commands)
	for _, hook := range pkg.Hooks {
		all = append(all, component{"hook", hook.Event, hook.Command, hook.Hosts})
	}
	for _, server := range pkg.MCP {
		all = append(all, component{Kind: "MCP server", Name: server.Key})
	}
	for _, server := range pkg.LSP {
		extensions := strings.Join(slices.Sorted(maps.Keys(server.Extensions)), " ")
		all = append(all, component{Kind: "LSP server", Name: server.Key, Description: extensions})
	}
	if instructions := pkg.Components.Instructions; instructions != nil {
		all = append(all, component{Kind: "instructions", Name: instructions.Base})
	}
	return all
}

func (r reference) facts() [][]string {
	facts := [][]string{
		{"Author", r.Author.Name}, {"Licence", r.License}, {"Homepage", r.Homepage}, {"Repository", r.Repository},
	}
	for _, host := range slices.Sorted(maps.Keys(r.Compatibility)) {
		facts = append(facts, []string{"Needs", host + " " + r.Compatibility[host]})
	}
	return slices.DeleteFunc(facts, func(fact []string) bool { return fact[1] == "" })
}

func (r reference) componentRows() (rows [][]string) {
	for _, c := range r.Contents {
		if c.Hosts != nil {
			c.Description = strings.TrimSpace(c.Description + " (only " + strings.Join(c.Hosts, ", ") + ")")
		}
		rows = append(rows, []string{c.Kind, c.Name, c.Description})
	}
	return rows
}

func (r reference) slotRows() (rows [][]string) {
	for _, key := range slices.Sorted(maps.Keys(r.Config)) {
		slot := r.Config[key]
		kind, need := string(slot.Type), "optional"
		if slot.Type == manifest.SlotEnum {
			kind = strings.Join(slot.Values, ", ")
		}
		if fallback, ok := config.Default(slot); ok {
			need = "default " + fallback
		} else if slot.Required {
			need = "required"
		}
		rows = append(rows, []string{key, kind, need, slot.Description})
	}
	return rows
}

func (a *app) showReference(r reference) {
	a.Out.Lead(term.Bold, r.Name+" "+r.Version, ": %s\n", term.OneLine(r.Description))
	facts := append(r.facts(), []string{"Source", r.Source})
	if r.Digest != "" {
		facts = append(facts, []string{"Digest", r.Digest})
	}
	if r.InstalledIn != "" {
		where := string(r.InstalledIn) + " scope, for " + strings.Join(r.InstalledFor, ", ")
		facts = append(facts, []string{"Installed", where})
	}
	facts = append(facts, []string{"Context", "about " + term.Count(r.Tokens, "token") + " in every request"})
	if off := whatIsOff(r.Selection, math.MaxInt); off != "" {
		facts = append(facts, []string{"State", off})
	}
	a.Out.Table(nil, facts)
	a.Out.Line("")
	a.Out.Table([]string{"COMPONENT", "NAME", "DESCRIPTION"}, r.componentRows())
	if len(r.Config) > 0 {
		a.Out.Line("")
		a.Out.Table([]string{"SLOT", "TYPE", "VALUE", "DESCRIPTION"}, r.slotRows())
	}
	showCapabilities(a.Out, r.Capabilities, len(r.Capabilities))
	a.Out.Line("\nWhat each host gets:")
	for _, id := range hosts.IDs() {
		a.showHost(id, r.Support[id])
		for _, remark := range byReason(r.Support[id].Warnings) {
			a.Out.Line("%15s%s", "", remark)
		}
	}
}
