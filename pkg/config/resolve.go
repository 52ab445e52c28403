package config

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/suggest"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// Request holds the slots of one package and every source of their values.
type Request struct {
	Package string
	Slots   map[string]manifest.Slot
	Set     Values // as typed on the command line
	Stored  Values // from an earlier installation

	// HasSecret reports whether a secret is stored already. Nil means that none is.
	HasSecret func(key string) bool
	// Ask prompts for a required slot, offering its default. Nil means that there is no terminal.
	Ask func(key string, slot manifest.Slot) (string, error)
}

// MissingError lists every required slot that has no value.
type MissingError struct {
	Package string
	Keys    []string
}

// Error names each slot and the ways to supply it.
func (e *MissingError) Error() string {
	var message strings.Builder
	fmt.Fprintf(&message, "%s is missing required config values:", e.Package)
	for _, key := range e.Keys {
		fmt.Fprintf(&message, "\n  %[1]s: pass --set %[1]s=VALUE or --set-file %[1]s=PATH, or set %[2]s", key,
			EnvName(e.Package, key))
	}
	return message.String()
}

// EnvName returns the environment variable that supplies a slot, such as CCPKG_API_TESTING__API_KEY.
func EnvName(pkg, key string) string {
	return "CCPKG_" + strings.ToUpper(strings.ReplaceAll(pkg, "-", "_")) + "__" + key
}

// Resolve takes each slot's value from Set, the environment or Stored, in that order, and then asks for the required
// slots that are left. An empty variable, and a stored value that no longer fits its slot, count as absent.
//
// The result holds only what the user chose: no default that applies unasked, and no secret that is stored already.
// All bad values are reported together, before the first prompt. Required slots without a value give a *MissingError.
func Resolve(request Request) (Values, error) {
	values := Values{}
	problems := request.undeclared()
	var open []string
	for _, key := range slices.Sorted(maps.Keys(request.Slots)) {
		value, found, err := request.supplied(key)
		switch {
		case err != nil:
			problems = append(problems, err)
		case found:
			values[key] = value
		case request.needs(key):
			open = append(open, key)
		}
	}
	if len(problems) > 0 && request.Ask != nil {
		return nil, errors.Join(problems...)
	}
	if err := errors.Join(append(problems, request.complete(values, open))...); err != nil {
		return nil, err
	}
	return values, nil
}

func (r Request) undeclared() []error {
	var problems []error
	declared := slices.Sorted(maps.Keys(r.Slots))
	for _, key := range slices.Sorted(maps.Keys(r.Set)) {
		if _, ok := r.Slots[key]; !ok {
			problems = append(problems, fmt.Errorf("%s has no config slot %q; %s", r.Package, key, slotHint(key, declared)))
		}
	}
	return problems
}

func slotHint(key string, declared []string) string {
	if len(declared) == 0 {
		return "it takes no config"
	}
	if near := suggest.Closest(key, declared); near != "" {
		return "did you mean " + near + "?"
	}
	return "its slots are " + strings.Join(declared, ", ")
}

// supplied looks for a value that needs no prompt.
func (r Request) supplied(key string) (value string, found bool, err error) {
	slot := r.Slots[key]
	if typed, ok := r.Set[key]; ok {
		value, err = Parse(slot, typed)
		return value, true, r.invalid(key, err)
	}
	variable := EnvName(r.Package, key)
	if typed := os.Getenv(variable); typed != "" {
		value, err = Parse(slot, typed)
		return value, true, r.invalid(key+" (from "+variable+")", err)
	}
	if stored, ok := r.Stored[key]; ok && slot.Type != manifest.SlotSecret {
		value, unfit := canonical(slot, stored)
		return value, unfit == nil, nil
	}
	return "", false, nil
}

// needs reports whether a slot that nothing supplied must get a value.
func (r Request) needs(key string) bool {
	slot := r.Slots[key]
	return slot.Required && (slot.Type != manifest.SlotSecret || r.HasSecret == nil || !r.HasSecret(key))
}

// complete adds the answers for the open slots to values.
func (r Request) complete(values Values, open []string) error {
	var missing []string
	for _, key := range open {
		answer, err := r.answer(key)
		if err != nil {
			return err
		}
		if answer != "" {
			values[key] = answer
		} else if _, ok := Default(r.Slots[key]); !ok {
			missing = append(missing, key)
		}
	}
	if len(missing) > 0 {
		return &MissingError{Package: r.Package, Keys: missing}
	}
	return nil
}

// answer returns the canonical answer to a prompt, or "" if there is none.
func (r Request) answer(key string) (string, error) {
	if r.Ask == nil {
		return "", nil
	}
	slot := r.Slots[key]
	typed, err := r.Ask(key, slot)
	if err != nil || typed == "" {
		return "", err
	}
	if offered, ok := Default(slot); ok && typed == offered {
		return offered, nil
	}
	value, err := Parse(slot, typed)
	return value, r.invalid(key, err)
}

func (r Request) invalid(subject string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %s: %w", r.Package, subject, err)
}
