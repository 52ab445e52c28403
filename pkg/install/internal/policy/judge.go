package policy

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/registry"
)

// The rules, as a file spells them.
const (
	ruleAllow        = "sources.allow"
	ruleDeny         = "sources.deny"
	ruleCapabilities = "deny_capabilities"
	ruleSignature    = "require_signature"
	ruleLicenses     = "licenses.allow"
)

// The codes of findings. They are stable, and docs/findings.md lists them.
const (
	CodeSource     = "policy-source"
	CodeCapability = "policy-capability"
	CodeSignature  = "policy-signature"
	CodeLicense    = "policy-license"
	CodeUnreadable = "policy-unreadable"
	CodeUnverified = "policy-unverified"
)

const askOwner = "ask the policy's owner"

// Breach is something that a rule forbids.
type Breach struct {
	Code       string
	File, Rule string
	What, Fix  string
}

// Message says what is forbidden, and by which rule of which file.
func (b *Breach) Message() string { return fmt.Sprintf("%s (%s in %s)", b.What, b.Rule, b.File) }

func (b *Breach) Error() string { return b.Message() + "; " + b.Fix }

// Subject is what the rules need to know of a package.
type Subject struct {
	Sources      []registry.Source // of its bytes, and of the registry or marketplace that led to them
	Capabilities []string
	License      string
	// Signed says why none of the keys has signed it, or returns nil.
	Signed func(keys []string) error
}

// Judge returns all that the files hold against a package. The error is an *Unreadable.
func (p *Policy) Judge(s Subject) (breaches []*Breach, err error) {
	files, err := p.files()
	if len(files) == 0 {
		return nil, err
	}
	mayFetch := true
	for _, source := range s.Sources {
		for _, f := range files {
			b := f.judgePlace(placeOf(source))
			if b != nil && !slices.ContainsFunc(breaches, func(other *Breach) bool { return *other == *b }) {
				breaches, mayFetch = append(breaches, b), false
			}
		}
	}
	for _, f := range files {
		breaches = append(breaches, f.judgeContent(s)...)
		if len(f.keys) == 0 || !mayFetch { // the signature may have to come from the source
			continue
		}
		if err := s.Signed(f.keys); err != nil {
			breaches = append(breaches, &Breach{CodeSignature, f.path, ruleSignature, err.Error(),
				"use a .ccpkg archive that is signed with one of the policy's keys, or install it again if it has been since"})
		}
	}
	return breaches, nil
}

func (f *file) judgePlace(at place) *Breach {
	breach := func(rule, what, fix string) *Breach {
		return &Breach{CodeSource, f.path, rule, at.canonical + what, fix}
	}
	if i := slices.IndexFunc(f.deny, func(p pattern) bool { return p.denies(at) }); i >= 0 {
		return breach(ruleDeny, " is a denied source", "use another source, or "+askOwner)
	}
	allowed := slices.ContainsFunc(f.allow, func(p pattern) bool { return p.allows(at) })
	switch {
	case f.allow != nil && !allowed && !at.onTheWay:
		return breach(ruleAllow, " is not an allowed source", useOneOf(f.allow))
	case at.unclear && (f.allow != nil || len(f.deny) > 0):
		return breach("sources", ` is written with "..", a backslash or a double escape, so it may lead elsewhere`,
			"write the address plainly")
	}
	return nil
}

func useOneOf(allowed []pattern) string {
	const mostShown = 3
	if len(allowed) == 0 {
		return askOwner
	}
	var shown []string
	for _, p := range allowed {
		shown = append(shown, p.written)
	}
	if len(shown) > mostShown || strings.Contains(strings.Join(shown, ""), "@") { // which may hold a password
		return "use a source that it lists, or " + askOwner
	}
	return "use " + strings.Join(shown, " or ") + ", or " + askOwner
}

func (f *file) judgeContent(s Subject) (breaches []*Breach) {
	denied := slices.DeleteFunc(slices.Clone(s.Capabilities), func(c string) bool { return !slices.Contains(f.denied, c) })
	if len(denied) > 0 {
		breaches = append(breaches, &Breach{CodeCapability, f.path, ruleCapabilities,
			"it uses " + strings.Join(denied, " and "),
			"take only other parts, with --skill or `ccpkg disable`, or " + askOwner})
	}
	if f.licenses != nil && !satisfies(s.License, f.licenses) {
		what := "its licence, " + s.License + ", is not allowed"
		if s.License == noLicense {
			what = "it states no licence in its manifest"
		}
		breaches = append(breaches, &Breach{CodeLicense, f.path, ruleLicenses, what, askOwner})
	}
	return breaches
}
