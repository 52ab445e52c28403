package ledger

import (
	"maps"

	"github.com/ccpkg/ccpkg/pkg/config"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// Values are a scope's two files of config values. The local one is never committed, and wins.
type Values struct {
	shared, local valueFile
	localAsRead   *config.File
}

type valueFile struct {
	*config.File
	document
}

// Get returns a package's values as they are written.
func (v *Values) Get(name string) config.Values {
	values := v.shared.Values(name)
	maps.Copy(values, v.local.Values(name))
	return values
}

// Fitting returns, in canonical form, those of a package's values that their slots accept.
func (v *Values) Fitting(name string, slots map[string]manifest.Slot) config.Values {
	values := config.Values{}
	for key, value := range v.Get(name) {
		if parsed, err := fit(slots, key, value); err == nil {
			values[key] = parsed
		}
	}
	return values
}

// Local returns the values of a package that are never committed, as they were read.
func (v *Values) Local(name string) config.Values { return v.localAsRead.Values(name) }

// Borrow adds local values for the slots that have none here, if they fit.
func (v *Values) Borrow(name string, slots map[string]manifest.Slot, other config.Values) {
	values, have := v.local.Values(name), v.Get(name)
	for key, value := range other {
		_, err := fit(slots, key, value)
		if _, set := have[key]; !set && err == nil {
			values[key] = value
		}
	}
	if len(values) > len(v.local.Values(name)) {
		v.local.changed = v.local.Set(name, slots, values) || v.local.changed
	}
}

// Set stores the values that differ from those in effect. Paths are local, and with onlyLocal so is everything.
func (v *Values) Set(name string, slots map[string]manifest.Slot, values config.Values, onlyLocal bool) {
	current, shared, local := v.Get(name), v.shared.Values(name), v.local.Values(name)
	fitting := v.Fitting(name, slots) // "yes" in the file is true already
	for key := range current {
		if _, kept := values[key]; !kept {
			delete(shared, key)
			delete(local, key)
		}
	}
	for key, value := range values {
		if old, had := current[key]; had && (old == value || fitting[key] == value && value != "") {
			continue
		}
		if onlyLocal || slots[key].Type == manifest.SlotPath {
			local[key] = value
		} else {
			shared[key] = value
			delete(local, key)
		}
	}
	v.local.changed = v.local.Set(name, slots, local) || v.local.changed
	if !onlyLocal {
		v.shared.changed = v.shared.Set(name, slots, shared) || v.shared.changed
	}
}
