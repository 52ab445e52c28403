package install

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/config"
	"github.com/ccpkg/ccpkg/pkg/hosts"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// prepare completes wants for new content: it checks them, and asks for consent and values.
// Without a prompter it reports all that is missing at once.
func (op *operation) prepare(ctx context.Context, wants []*want) ([]*want, error) {
	if op.Prompter != nil || op.DryRun { // nobody should answer questions for a command that is bound to fail
		if err := op.checkGiven(wants); err != nil {
			return nil, err
		}
	}
	for _, w := range wants {
		if err := op.checkContent(ctx, w); err != nil {
			return nil, err
		}
	}
	var problems []error
	var unapproved []string
	for _, w := range wants {
		approved, err := op.approve(w)
		if err != nil {
			return nil, err
		}
		if !approved {
			unapproved = append(unapproved, w.name)
		}
		unresolved, err := op.resolveValues(w, op.given(w, wants))
		if err != nil {
			return nil, err
		}
		problems = append(problems, unresolved)
	}
	if len(unapproved) > 0 {
		problems = append(problems, notApproved(unapproved...))
	}
	return wants, errors.Join(problems...)
}

func (op *operation) checkContent(ctx context.Context, w *want) error {
	r, err := w.receipt(w.name)
	if err != nil {
		return err
	}
	if r.Digest != w.content.digest || w.content.origin.Link {
		var hazards manifest.Findings
		for _, finding := range w.content.findings {
			if finding.Severity == manifest.SeverityError && !slices.Contains(op.Allow, finding.Code) {
				hazards = append(hazards, finding)
			} else if finding.Severity != manifest.SeverityNote {
				op.warn("%s: %s", w.name, finding)
			}
		}
		if len(hazards) > 0 {
			return fmt.Errorf("%s is refused; if you have checked it, add --allow %s:\n%w", w.name, hazards[0].Code, hazards)
		}
	}
	return op.checkCompatibility(ctx, w)
}

// targets returns the hosts that a package should have: those it has, and those named or else found.
// With keep, hosts are looked for only if it has none yet.
func (op *operation) targets(l *ledger, name string, keep bool) ([]string, error) {
	installed, _ := l.index.Find(name)
	ids := slices.Concat(installed.Hosts, op.Hosts)
	for _, id := range op.Hosts {
		if _, err := hosts.Lookup(id); err != nil {
			return nil, err
		}
	}
	if len(op.Hosts) == 0 && (len(ids) == 0 || !keep) {
		ids = append(ids, slices.DeleteFunc(hosts.IDs(), func(id string) bool { return !l.site.Present(id) })...)
	}
	if len(ids) == 0 {
		return nil, fmt.Errorf("found no host on PATH or by its config folder; name one with --host: %s", strings.Join(hosts.IDs(), ", "))
	}
	slices.Sort(ids)
	return slices.Compact(ids), nil
}

// given returns one package's share of Options.Set. A key that none has a slot for goes to the first, which refuses it.
func (op *operation) given(w *want, wants []*want) config.Values {
	values := config.Values{}
	for key, value := range op.Set {
		declares := func(other *want) bool {
			_, declared := other.content.Config[key]
			return declared
		}
		if declares(w) || w == wants[0] && !slices.ContainsFunc(wants, declares) {
			values[key] = value
		}
	}
	return values
}

// checkGiven reports every value that does not fit, and none that is missing.
func (op *operation) checkGiven(wants []*want) error {
	var problems []error
	for _, w := range wants {
		optional := maps.Clone(w.content.Config)
		for key, slot := range optional {
			slot.Required = false
			optional[key] = slot
		}
		_, err := config.Resolve(config.Request{Package: w.name, Slots: optional, Set: op.given(w, wants)})
		problems = append(problems, err)
	}
	return errors.Join(problems...)
}

// resolveValues fills in a want's values and secrets. What an unattended run can report later is returned as unresolved.
func (op *operation) resolveValues(w *want, given config.Values) (unresolved, err error) {
	request, err := op.valueRequest(w, given)
	if err != nil {
		return nil, err
	}
	w.values, err = config.Resolve(request)
	switch {
	case err == nil:
		return nil, op.takeSecrets(w)
	case op.DryRun:
		op.warn("a real run needs more: %v", err)
		return nil, nil
	case op.Prompter == nil:
		return err, nil
	}
	return nil, err
}

// valueRequest gathers the sources of a package's values, once there is a store for its secrets.
func (op *operation) valueRequest(w *want, given config.Values) (config.Request, error) {
	files, err := w.valueFiles()
	if err == nil {
		err = w.keepSecrets()
	}
	if err != nil {
		return config.Request{}, err
	}
	request := config.Request{
		Package: w.name, Slots: w.content.Config, Set: given, Stored: files.get(w.name),
		HasSecret: func(key string) bool { return op.hasSecret(w, key) },
	}
	if op.Prompter != nil && !op.DryRun {
		request.Ask = func(key string, slot manifest.Slot) (string, error) { return op.ask(w.name, key, slot) }
	}
	return request, op.chooseStore(w)
}

func (op *operation) ask(name, key string, slot manifest.Slot) (string, error) {
	return remember(op, "value "+name+" "+key, func() (string, error) { return op.Prompter.Value(name, key, slot) })
}
