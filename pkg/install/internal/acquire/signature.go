package acquire

import (
	"context"
	"io/fs"
	"path/filepath"
	"strings"

	"aead.dev/minisign"

	"github.com/ccpkg/ccpkg/pkg/install/internal/disk"
	"github.com/ccpkg/ccpkg/pkg/install/internal/ledger"
	"github.com/ccpkg/ccpkg/pkg/internal/text"
	"github.com/ccpkg/ccpkg/pkg/registry"
)

// SignatureOf gets the signature that lies beside a package's archive at its source, without checking it.
// It is empty if what lies there is none.
func SignatureOf(ctx context.Context, f *Fetcher, from ledger.Origin) (string, error) {
	var data []byte
	source, err := registry.ParseLocked(from.Source)
	switch {
	case from.Extracted || isBundle(source) || source.Kind == registry.Git: // the archive was made here
		return "", fs.ErrNotExist
	case filepath.IsAbs(from.Source):
		data, err = disk.Read(from.Source + ".minisig")
	case err == nil:
		data, err = f.registry.Signature(f.Policy.Guard(ctx), from.Source)
	}
	if err != nil {
		return "", err
	}
	return tidySignature(data), nil
}

// tidySignature spells a signature the same however its file was saved.
func tidySignature(data []byte) string {
	const longest = 16 << 10
	var signature minisign.Signature
	decoded, err := text.Decode(data)
	if err != nil || len(decoded) > longest || signature.UnmarshalText([]byte(strings.TrimSpace(decoded))) != nil {
		return ""
	}
	return signature.String()
}
