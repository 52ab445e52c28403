package ledger

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/config"
	"github.com/ccpkg/ccpkg/pkg/internal/suggest"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// Misfit is a value in a config file that its package cannot take.
type Misfit struct {
	Path, Key, Value string
	Local            bool
	Err              error // names the file, the key and what is allowed
}

// Misfits checks a package's values in both files, also where the local one hides the other.
func (v *Values) Misfits(name string, slots map[string]manifest.Slot) (all []Misfit) {
	for _, file := range []*valueFile{&v.shared, &v.local} {
		values := file.Values(name)
		for _, key := range slices.Sorted(maps.Keys(values)) {
			if _, err := fit(slots, key, values[key]); err != nil {
				err = fmt.Errorf("%s: %q of %s: %w", file.Path, key, name, err)
				all = append(all, Misfit{file.Path, key, values[key], file == &v.local, err})
			}
		}
	}
	return all
}

// fit returns a written value in canonical form.
func fit(slots map[string]manifest.Slot, key, value string) (string, error) {
	switch slot, declared := slots[key]; {
	case len(slots) == 0:
		return "", errors.New("the package takes no config; remove the key")
	case !declared:
		keys := slices.Sorted(maps.Keys(slots))
		hint := "its slots are " + strings.Join(keys, ", ")
		if near := suggest.Closest(key, keys); near != "" {
			hint = "did you mean " + near + "?"
		}
		return "", errors.New("there is no such slot; " + hint)
	case slot.Type == manifest.SlotSecret:
		return "", errors.New("a secret is never read from this file; remove it, and use `ccpkg config set`")
	case slot.Type == manifest.SlotPath: // it stays the user's choice even if it no longer exists
		return value, nil
	default:
		return config.Parse(slot, value)
	}
}

// CheckNames reports values that no package gets, because they are under a mistyped name or at the wrong depth.
func (v *Values) CheckNames(packages []string) error {
	return errors.Join(v.shared.CheckNames(v.shared.Path, packages), v.local.CheckNames(v.local.Path, packages))
}
