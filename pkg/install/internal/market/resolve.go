package market

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/install/internal/acquire"
	"github.com/ccpkg/ccpkg/pkg/install/internal/pick"
	"github.com/ccpkg/ccpkg/pkg/install/internal/policy"
	"github.com/ccpkg/ccpkg/pkg/internal/suggest"
	"github.com/ccpkg/ccpkg/pkg/registry"
)

// Resolve opens whatever the user typed as a source. A bare name is looked for in the registries, and then here.
// The request holds all but the source.
func (m Markets) Resolve(ctx context.Context, text string, r acquire.Request) (pick.Source, error) {
	var err error
	r.Source, err = m.Fetcher.Parse(text)
	if name, marketplace, ok := splitEntry(text); err != nil && ok {
		return m.entry(ctx, name, marketplace, r)
	}
	if err != nil {
		return pick.Source{}, err
	}
	shelf, err := m.Fetcher.Open(ctx, r)
	isUnknown := errors.Is(err, registry.ErrNoRegistry) || errors.Is(err, registry.ErrNotFound)
	if isUnknown && r.Source.Kind == registry.Name && r.Source.Range == "" {
		return m.entryOfAny(ctx, r, err)
	}
	opened := pick.Source{Shelf: shelf}
	if r.Source.Skill != "" {
		opened.Wish.Skills = []string{r.Source.Skill}
	}
	return opened, err
}

// splitEntry reads NAME@MARKETPLACE. What starts like a version is a range with a mistake in it.
func splitEntry(text string) (name, marketplace string, ok bool) {
	entry := regexp.MustCompile(`^(\w[\w.-]*)@([A-Za-z][\w.-]*|\d+[A-Za-z][\w-]*)$`)
	match := entry.FindStringSubmatch(strings.TrimSpace(text))
	if match == nil {
		return "", "", false
	}
	return match[1], match[2], true
}

func (m Markets) entry(ctx context.Context, name, marketplace string, r acquire.Request) (pick.Source, error) {
	if r.Key != "" || r.Checksum != "" {
		return pick.Source{}, fmt.Errorf("%s is a marketplace's entry, which has no signature or digest to check; "+
			"leave out --key and --checksum", name)
	}
	shelf, err := m.Open(ctx, marketplace, r.Place)
	return pick.Source{Shelf: shelf, Wish: pick.Wish{Plugins: []string{name}}}, err
}

func (m Markets) entryOfAny(ctx context.Context, r acquire.Request, notInRegistries error) (pick.Source, error) {
	entries, err := m.Entries(ctx)
	if err != nil {
		return pick.Source{}, err
	}
	name := r.Source.Name
	var known, spellings []string
	for _, e := range entries {
		if known = append(known, e.Name); e.Name == name {
			spellings = append(spellings, name+"@"+e.In.Name)
		}
	}
	_, forbidden := errors.AsType[*policy.Breach](notInRegistries)
	switch spellings = slices.Compact(spellings); {
	case len(spellings) == 1:
		return m.entry(ctx, name, strings.TrimPrefix(spellings[0], name+"@"), r)
	case len(spellings) > 1:
		return pick.Source{}, fmt.Errorf("several marketplaces list %s; write one of %s", name, strings.Join(spellings, ", "))
	case len(entries) == 0 || forbidden:
		return pick.Source{}, notInRegistries
	}
	hint := "`ccpkg search` shows what they list"
	if near := suggest.Closest(name, known); near != "" {
		hint = "did you mean " + near + "?"
	}
	return pick.Source{}, unlisted{fmt.Sprintf("no registry or marketplace of yours lists %s; %s", name, hint)}
}

type unlisted struct{ message string }

func (e unlisted) Error() string { return e.message }
func (unlisted) Unwrap() error   { return registry.ErrNotFound }
