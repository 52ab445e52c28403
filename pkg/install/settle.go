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
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// settle reads the state afresh and returns every want: those of decide, and those that follow from them.
func (op *operation) settle(ctx context.Context, decide func() ([]*want, error)) ([]*want, error) {
	clear(op.ledgers)
	wants, err := decide()
	if err != nil {
		return nil, err
	}
	for _, l := range ledgersOf(wants) {
		followers, err := op.shareServers(l, wants)
		if err != nil {
			return nil, err
		}
		followers = append(followers, contested(l, wantsOf(l, wants))...)
		if l.moved() { // every generated path has changed
			followers = l.names()
		}
		for _, name := range followers {
			if findWant(wants, l, name) != nil {
				continue
			}
			w, err := op.asInstalled(ctx, l, name)
			if err != nil {
				return nil, err
			}
			wants = append(wants, w)
		}
	}
	for _, w := range wants {
		if w.content != nil && w.content.origin.Link { // its folder may have gained a hook since it was approved
			if err := op.requireApproval(w); err != nil {
				return nil, err
			}
		}
	}
	return wants, nil
}

func ledgersOf(wants []*want) []*ledger {
	var ledgers []*ledger
	for _, w := range wants {
		if !slices.Contains(ledgers, w.ledger) {
			ledgers = append(ledgers, w.ledger)
		}
	}
	return ledgers
}

func wantsOf(l *ledger, wants []*want) []*want {
	return slices.DeleteFunc(slices.Clone(wants), func(w *want) bool { return w.ledger != l })
}

// contested returns the packages that may lose a name to a component which an earlier package is gaining.
func contested(l *ledger, wants []*want) []string {
	var names []string
	for _, w := range wants {
		at := slices.IndexFunc(l.index.Packages, func(s summary) bool { return s.Name == w.name })
		if at < 0 || w.content == nil {
			continue
		}
		had := componentNames(l.index.Packages[at].neighbour())
		gained := slices.DeleteFunc(componentNames(w.summarize().neighbour()), func(name string) bool { return slices.Contains(had, name) })
		for _, later := range l.index.Packages[at+1:] {
			alike := strings.HasPrefix(later.Name, w.name+"-") || strings.HasPrefix(w.name, later.Name+"-")
			if slices.ContainsFunc(gained, func(name string) bool { return alike || slices.Contains(later.Commands.split(), name) }) {
				names = append(names, later.Name)
			}
		}
	}
	return names
}

func componentNames(n wiring.Neighbour) []string {
	return slices.Concat(n.Skills, n.Agents, n.Commands, n.Servers)
}

func findWant(wants []*want, l *ledger, name string) *want {
	if at := slices.IndexFunc(wants, func(w *want) bool { return w.ledger == l && w.name == name }); at >= 0 {
		return wants[at]
	}
	return nil
}

// asInstalled wants a package just as the user last approved it.
func (op *operation) asInstalled(ctx context.Context, l *ledger, name string) (*want, error) {
	c, err := op.reopen(ctx, l, name)
	if err != nil {
		return nil, err
	}
	r, err := l.receipt(name)
	if err != nil {
		return nil, err
	}
	installed, _ := l.summary(name)
	w := &want{ledger: l, name: name, content: c, hosts: installed.Hosts, values: config.Values{}, approved: r.Approved}
	maps.Copy(w.values, r.Values)
	return w, w.keepSecrets()
}

// prepare completes wants for new content: it checks them, and asks for consent and values.
// Without a prompter it reports all that is missing at once.
func (op *operation) prepare(ctx context.Context, wants []*want) ([]*want, error) {
	if err := op.checkSetKeys(wants); err != nil {
		return nil, err
	}
	for _, w := range wants {
		if err := op.checkContent(ctx, w); err != nil {
			return nil, err
		}
	}
	var missing []error
	var unapproved []string
	for _, w := range wants {
		approved, err := op.approve(w)
		if err != nil {
			return nil, err
		}
		if !approved {
			unapproved = append(unapproved, w.name)
		}
		err = op.resolveValues(w)
		if _, isMissing := errors.AsType[*config.MissingError](err); isMissing && op.DryRun {
			op.warn("a real run needs more: %v", err)
		} else if isMissing {
			missing = append(missing, err)
		} else if err != nil {
			return nil, err
		}
	}
	if len(unapproved) > 0 {
		missing = append(missing, notApproved(unapproved...))
	}
	return wants, errors.Join(missing...)
}

// checkSetKeys refuses a value that none of several packages has a slot for. With one package, config.Resolve does.
func (op *operation) checkSetKeys(wants []*want) error {
	for _, key := range slices.Sorted(maps.Keys(op.Set)) {
		declares := func(w *want) bool { _, ok := w.content.Config[key]; return ok }
		if len(wants) > 0 && !slices.ContainsFunc(wants, declares) {
			_, err := config.Resolve(config.Request{Package: wants[0].name, Slots: wants[0].content.Config, Set: config.Values{key: op.Set[key]}})
			return err
		}
	}
	return nil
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
	installed, _ := l.summary(name)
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

func (op *operation) resolveValues(w *want) error {
	files, err := w.valueFiles()
	if err != nil {
		return err
	}
	if err := w.keepSecrets(); err != nil {
		return err
	}
	slots := w.content.Config
	request := config.Request{Package: w.name, Slots: slots, Set: config.Values{}, Stored: files.get(w.name)}
	for key, value := range op.Set {
		if _, declared := slots[key]; declared {
			request.Set[key] = value
		}
	}
	if err := op.chooseStore(w); err != nil {
		return err
	}
	request.HasSecret = func(key string) bool { return op.hasSecret(w, key) }
	if op.Prompter != nil && !op.DryRun {
		request.Ask = func(key string, slot manifest.Slot) (string, error) { return op.ask(w.name, key, slot) }
	}
	if w.values, err = config.Resolve(request); err != nil {
		return err
	}
	return op.takeSecrets(w)
}

func (op *operation) ask(name, key string, slot manifest.Slot) (string, error) {
	return remember(op, "value "+name+" "+key, func() (string, error) { return op.Prompter.Value(name, key, slot) })
}
