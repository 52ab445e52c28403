package comply

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"

	"aead.dev/minisign"

	"github.com/ccpkg/ccpkg/pkg/archive"
	"github.com/ccpkg/ccpkg/pkg/install/internal/acquire"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/registry"
)

var errUnsigned = errors.New("it is not signed")

// signed tries the signature that was kept with a package, and then its source's, which may be by a newer key.
// The one that holds is kept, for a rollback or a restore without the source.
func signed(ctx context.Context, f *acquire.Fetcher, c *acquire.Content, keys []string) error {
	if c.Archive == "" { // its installed files are all that is left, or it is linked
		return claimed(c.Origin, keys)
	}
	kept := verify(c.Archive, c.Origin.Signature, keys)
	if kept == nil {
		return nil
	}
	signature, err := acquire.SignatureOf(ctx, f, c.Origin)
	switch {
	case err == nil:
		if err = verify(c.Archive, signature, keys); err == nil {
			c.Origin.Signature = signature
		}
		return err
	case c.Origin.Signature != "" || errors.Is(err, registry.ErrNotFound) || errors.Is(err, fs.ErrNotExist):
		return kept
	}
	return fmt.Errorf("its signature cannot be had: %w", err)
}

func verify(file, signature string, keys []string) error {
	if err := claimed(ledger.Origin{Signature: signature}, keys); err != nil {
		return err
	}
	holds := func(key string) bool { return archive.VerifySignature(file, []byte(signature), key) == nil }
	if !slices.ContainsFunc(keys, holds) {
		return errors.New("its signature is not for this package's bytes")
	}
	return nil
}

// claimed is as much as can be said without the archive: whether it is said to be signed with one of the keys.
func claimed(from ledger.Origin, keys []string) error {
	if slices.Contains(keys, from.Key) {
		return nil
	}
	var signature minisign.Signature
	if signature.UnmarshalText([]byte(from.Signature)) != nil {
		return errUnsigned
	}
	for _, text := range keys {
		var key minisign.PublicKey
		if key.UnmarshalText([]byte(text)) == nil && key.ID() == signature.KeyID {
			return nil
		}
	}
	return fmt.Errorf("it is signed with the key %016X, which is not listed", signature.KeyID)
}
