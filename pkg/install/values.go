package install

import (
	"maps"

	"github.com/ccpkg/ccpkg/pkg/config"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

const (
	sharedValuesName = "config.json"
	localValuesName  = "config.local.json"
)

// valueFiles are a scope's two files of config values. The local one is never committed, and wins.
type valueFiles struct{ shared, local valueFile }

type valueFile struct {
	*config.File
	path     string
	original []byte
	changed  bool
}

func (l *ledger) valueFiles() (*valueFiles, error) {
	if l.values != nil {
		return l.values, nil
	}
	files := &valueFiles{valueFile{path: l.dir(sharedValuesName)}, valueFile{path: l.dir(localValuesName)}}
	for _, file := range []*valueFile{&files.shared, &files.local} {
		var err error
		if file.original, err = l.read(file.path); err != nil {
			return nil, err
		}
		if file.File, err = config.ParseFile(file.path, file.original); err != nil {
			return nil, err
		}
	}
	l.values = files
	return files, nil
}

func (f *valueFiles) get(name string) config.Values {
	values := f.shared.Values(name)
	maps.Copy(values, f.local.Values(name))
	return values
}

// set stores the values that differ from those in effect. Paths are local, and with onlyLocal so is everything.
func (f *valueFiles) set(name string, slots map[string]manifest.Slot, values config.Values, onlyLocal bool) {
	current, shared, local := f.get(name), f.shared.Values(name), f.local.Values(name)
	for key := range current {
		if _, kept := values[key]; !kept {
			delete(shared, key)
			delete(local, key)
		}
	}
	for key, value := range values {
		if old, had := current[key]; had && old == value {
			continue
		}
		if onlyLocal || slots[key].Type == manifest.SlotPath {
			local[key] = value
		} else {
			shared[key] = value
			delete(local, key)
		}
	}
	f.local.changed = f.local.Set(name, slots, local) || f.local.changed
	if !onlyLocal {
		f.shared.changed = f.shared.Set(name, slots, shared) || f.shared.changed
	}
}

// effective returns every slot that is no secret: the user's value, the default, or nothing.
func effective(slots map[string]manifest.Slot, values config.Values) config.Values {
	all := config.Values{}
	for key, slot := range slots {
		if slot.Type == manifest.SlotSecret {
			continue
		}
		value, chosen := values[key]
		if !chosen {
			value, _ = config.Default(slot)
		}
		all[key] = value
	}
	return all
}

// fitting returns, in canonical form, the values of a config file that their slots accept.
func fitting(slots map[string]manifest.Slot, stored config.Values) config.Values {
	values := config.Values{}
	for key, value := range stored {
		slot, declared := slots[key]
		if !declared || slot.Type == manifest.SlotSecret {
			continue
		}
		if slot.Type == manifest.SlotPath { // it stays the user's choice even if it no longer exists
			values[key] = value
		} else if parsed, err := config.Parse(slot, value); err == nil {
			values[key] = parsed
		}
	}
	return values
}
