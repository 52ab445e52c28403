package install

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/ccpkg/ccpkg/pkg/config"
	"github.com/ccpkg/ccpkg/pkg/internal/suggest"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// Setting is one slot of an installed package.
type Setting struct {
	Key    string
	Slot   manifest.Slot
	Value  string           // the value in effect; always empty for a secret
	Chosen bool             // the user has set it
	Store  config.StoreKind // where a secret is
}

// Settings returns the slots of an installed package by key. With keys, it returns those, and each must exist.
func (in *Installer) Settings(ctx context.Context, name string, keys []string, options Options) ([]Setting, error) {
	return operate(ctx, in, options, func(op *operation) ([]Setting, error) {
		l, err := op.find(name)
		if err != nil {
			return nil, err
		}
		w, err := op.asInstalled(ctx, l, name)
		if err != nil {
			return nil, err
		}
		if len(keys) == 0 {
			keys = slices.Sorted(maps.Keys(w.content.Config))
		}
		values := effective(w.content.Config, w.values)
		var settings []Setting
		for _, key := range keys {
			slot, err := w.slot(key)
			if err != nil {
				return nil, err
			}
			_, chosen := w.values[key]
			_, stored := w.secrets[key]
			settings = append(settings, Setting{key, slot, values[key], chosen || stored, w.secrets[key].store})
		}
		return settings, nil
	})
}

func (w *want) slot(key string) (manifest.Slot, error) {
	slot, declared := w.content.Config[key]
	if declared {
		return slot, nil
	}
	if near := suggest.Closest(key, slices.Sorted(maps.Keys(w.content.Config))); near != "" {
		return slot, fmt.Errorf("%s has no slot %s; did you mean %s?", w.name, key, near)
	}
	return slot, fmt.Errorf("%s has no slot %s; `ccpkg config list %s` shows those it has", w.name, key, w.name)
}

// Configure gives an installed package the values of Options.Set, takes away those of unset,
// and regenerates what depends on them.
func (in *Installer) Configure(ctx context.Context, name string, unset []string, options Options) (*Result, error) {
	return operate(ctx, in, options, func(op *operation) (*Result, error) {
		return op.change(ctx, func() ([]*want, error) {
			l, err := op.find(name)
			if err != nil {
				return nil, err
			}
			if err := l.checkRestored(name); err != nil {
				return nil, err
			}
			w, err := op.asInstalled(ctx, l, name)
			if err != nil {
				return nil, err
			}
			w.intent = intent{declare: true, store: true}
			return []*want{w}, op.reconfigure(w, unset)
		})
	})
}

func (op *operation) reconfigure(w *want, unset []string) error {
	files, err := w.valueFiles()
	if err != nil {
		return err
	}
	w.values = fitting(w.content.Config, files.get(w.name))
	for _, key := range slices.Sorted(maps.Keys(op.Set)) {
		slot, err := w.slot(key)
		if err != nil {
			return err
		}
		if w.values[key], err = config.Parse(slot, op.Set[key]); err != nil {
			return fmt.Errorf("%s of %s: %w", key, w.name, err)
		}
	}
	for _, key := range unset {
		slot, err := w.slot(key)
		if err != nil {
			return err
		}
		if _, hasDefault := config.Default(slot); slot.Required && !hasDefault {
			return fmt.Errorf("%s needs %s; set another value instead, or uninstall the package", w.name, key)
		}
		delete(w.values, key)
		delete(w.secrets, key)
	}
	if err := op.requireApproval(w); err != nil {
		return err
	}
	if err := op.chooseStore(w); err != nil {
		return err
	}
	return op.takeSecrets(w)
}
