//go:build !linux && !darwin

package txn

import "errors"

func renameExchange(_, _ string) error { return errors.ErrUnsupported }

func renameExclusive(_, _ string) error { return errors.ErrUnsupported }
