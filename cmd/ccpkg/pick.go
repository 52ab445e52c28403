package main

import (
	"cmp"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/term"
	"github.com/ccpkg/ccpkg/pkg/install"
)

func pickFlags() []cli.Flag {
	return []cli.Flag{
		listFlag("plugin", "take only the plugin `NAME` of the source"),
		listFlag("skill", "take only the skill `NAME`, and nothing else of its plugin"),
	}
}

// pickOffers lets the user tick some of what a source offers.
func (a *app) pickOffers(source string, offers []install.Offer) ([]int, error) {
	question := source + " offers " + term.Count(len(offers), "package") + ". Which do you want?"
	return a.Pick(question, each(offers, func(o install.Offer) term.Entry {
		switch {
		case o.Problem != "":
			o.Description = "(cannot be installed) " + o.Problem
		case len(o.Skills) > 0: // so that the filter finds them
			o.Description += " Skills: " + strings.Join(o.Skills, ", ")
		}
		return term.Entry{Name: o.Name, Description: o.Description}
	}))
}

func (a *app) listOffers(c *cli.Context) error {
	in, _, err := a.prepare(c)
	if err != nil {
		return err
	}
	in.Warn = a.Warn
	var all []install.Offer
	for _, source := range c.Args().Slice() {
		offers, err := in.Offers(c.Context, source)
		if err != nil {
			return err
		}
		all = append(all, offers...)
	}
	var rows [][]string
	for _, o := range all {
		skills := strings.Join(o.Skills, ", ")
		switch {
		case o.Remote:
			skills = "(stored elsewhere)"
		case len(all) == 1 || a.verbose: // a line for each, since they are what there is to pick
			skills = ""
		case len(skills) > 40:
			skills = term.Count(len(o.Skills), "skill")
		}
		rows = append(rows, []string{o.Name, skills, cmp.Or(o.Problem, o.Description)})
		if skills == "" {
			rows = append(rows, each(o.Skills, func(skill string) []string { return []string{"", skill, ""} })...)
		}
	}
	err = a.tabulate(c, all, "It offers nothing.", []string{"PLUGIN", "SKILLS", "DESCRIPTION"}, rows)
	if !c.Bool("json") {
		a.Err.Line("Pick with --plugin NAME or --skill NAME. --verbose names every skill.")
	}
	return err
}
