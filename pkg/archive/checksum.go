package archive

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"hash"
	"hash/crc32"
	"io"
	"io/fs"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/text"
)

const repack = "repack the folder with `ccpkg pack`"

// Digest returns "sha256:" and the SHA-256 of a file, in hexadecimal: the value that lockfiles and registries hold.
func Digest(file string) (string, error) {
	f, info, err := openRegular(file)
	if err != nil {
		return "", err
	}
	defer f.Close()
	h := sha256.New()
	if err := hashRange(context.Background(), h, f, 0, info.Size()); err != nil {
		return "", fmt.Errorf("%s: %w", file, err)
	}
	return digestText(h), nil
}

func digestText(h hash.Hash) string { return "sha256:" + hex.EncodeToString(h.Sum(nil)) }

// fork returns a hash that goes on from the state of h. The checksum and the file digest agree up to the manifest,
// so nearly all of an archive is hashed once for both.
func fork(h hash.Hash) (hash.Hash, error) {
	state, err := h.(encoding.BinaryMarshaler).MarshalBinary()
	if err != nil {
		return nil, err
	}
	forked := sha256.New()
	return forked, forked.(encoding.BinaryUnmarshaler).UnmarshalBinary(state)
}

// claim is a manifest's checksum, with the edits that give back the archive it was computed over.
type claim struct {
	checksum string
	undo     []patch // in the order of the file
}

// patch replaces length bytes of the file.
type patch struct {
	at, length int64
	with       []byte
}

// readClaim returns nil for an archive without a checksum.
func (a *Archive) readClaim() (*claim, error) {
	if a.foreign {
		return nil, nil
	}
	saved, err := fs.ReadFile(a, manifestName)
	if err != nil {
		return nil, err
	}
	c, p := a.parseClaim(saved)
	if p != nil {
		return nil, (&report{source: a.name}).failAt(manifestName, p)
	}
	return c, nil
}

func (a *Archive) parseClaim(saved []byte) (*claim, *problem) {
	doc := bytes.TrimPrefix(saved, []byte(text.BOM))
	if decoded, err := text.ToUTF8(saved); err == nil {
		doc = decoded
	}
	members, err := checksumMembers(doc)
	if err != nil && bytes.Contains(doc, []byte(`"`+checksumKey+`"`)) {
		return nil, uncheckable("the manifest is not valid JSON")
	}
	if len(members) == 0 {
		return nil, nil
	}
	e, m := a.tree.find(manifestName).data.(*zipContent).entry, members[0]
	var checksum string
	switch {
	case e.method != methodStore:
		return nil, uncheckable("the manifest is compressed")
	case e != a.zip.entries[len(a.zip.entries)-1] || e.flags&flagDescriptor != 0:
		return nil, uncheckable("the manifest is not the last entry, or has a data descriptor")
	case len(members) > 1 || m.first || text.IsUTF16(saved) || json.Unmarshal(m.value, &checksum) != nil:
		return nil, uncheckable("`ccpkg pack` did not write it")
	}
	bom := len(saved) - len(doc)
	plain := slices.Concat(saved[:bom+m.start], saved[bom+m.end:])
	return &claim{checksum, a.zip.dir.replaceManifest(e, saved, plain)}, nil
}

func uncheckable(reason string) *problem {
	return &problem{codeUncheckable, "the checksum cannot be checked because " + reason, repack}
}

// replaceManifest lists what changes in the file when its last entry, the stored manifest, gets another text.
func (d directory) replaceManifest(e *entry, old, doc []byte) []patch {
	size := int64(len(doc))
	sums := common{crc: crc32.ChecksumIEEE(doc), packed: size, size: size}.appendSums(nil)
	patches := []patch{
		{e.localAt + localCommonAt + commonSumsAt, int64(len(sums)), sums},
		{e.dataAt, int64(len(old)), doc},
		{e.centralAt + centralCommonAt + commonSumsAt, int64(len(sums)), sums},
	}
	for _, p := range d.pointers {
		moved := le.AppendUint64(nil, p.value+uint64(len(doc))-uint64(len(old)))
		patches = append(patches, patch{p.at, int64(p.width), moved[:p.width]})
	}
	return patches
}

// digest returns the file digest, after checking the claim if there is one.
func (z *zipFile) digest(ctx context.Context, c *claim) (string, error) {
	file := sha256.New()
	if c == nil {
		err := hashRange(ctx, file, z.r, 0, z.size)
		return digestText(file), err
	}
	at := c.undo[0].at
	if err := hashRange(ctx, file, z.r, 0, at); err != nil {
		return "", err
	}
	original, err := fork(file)
	if err != nil {
		return "", err
	}
	for _, p := range slices.Concat(c.undo, []patch{{at: z.size}}) {
		if err := hashRange(ctx, io.MultiWriter(file, original), z.r, at, p.at); err != nil {
			return "", err
		}
		at = p.at + p.length
		if err := hashRange(ctx, file, z.r, p.at, at); err != nil {
			return "", err
		}
		original.Write(p.with)
	}
	if actual := digestText(original); !strings.EqualFold(actual, c.checksum) {
		return "", &problem{codeMismatch, fmt.Sprintf("checksum mismatch: the manifest says %s, but the archive gives %s",
			printable(c.checksum), actual), "download it again, or " + repack}
	}
	return digestText(file), nil
}

func hashRange(ctx context.Context, h io.Writer, r io.ReaderAt, from, to int64) error {
	buffer := make([]byte, min(to-from, 128<<10))
	for from < to {
		part := buffer[:min(int64(len(buffer)), to-from)]
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := readAt(r, part, from); err != nil {
			return err
		}
		if _, err := h.Write(part); err != nil {
			return err
		}
		from += int64(len(part))
	}
	return nil
}
