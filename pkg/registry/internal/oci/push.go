package oci

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"

	"github.com/opencontainers/go-digest"
	specs "github.com/opencontainers/image-spec/specs-go"
	spec "github.com/opencontainers/image-spec/specs-go/v1"
	"oras.land/oras-go/v2/content"
	"oras.land/oras-go/v2/errdef"
	"oras.land/oras-go/v2/registry/remote/auth"

	"github.com/ccpkg/ccpkg/pkg/manifest"
)

// Upload is a verified archive.
type Upload struct {
	*manifest.Manifest
	File, Digest string
	Signature    []byte // nil if it has none
	Stale        error  // refuses the signature; a version that is taken is reported first, since signing would not help
}

// Outcome says what a registry holds after a push.
type Outcome struct {
	At              Reference // with the version's tag and the digest
	Signed, Changed bool
}

// Push stores an archive under its version's tag, and points the reference's own tag, if any, to it as well.
// A version keeps its bytes for ever, and its signature unless it is given another.
func (f Fetcher) Push(ctx context.Context, to Reference, up Upload) (Outcome, error) {
	switch version := to.Version(); {
	case to.Digest != "":
		return Outcome{}, fmt.Errorf("%s: a push cannot choose the digest; leave it out", to)
	case version != "" && version != up.Version:
		return Outcome{}, fmt.Errorf("%s is version %s, so it cannot have the tag %s; leave the tag out",
			up.File, up.Version, to.Tag)
	}
	r, err := f.open(ctx, to)
	if err != nil {
		return Outcome{}, err
	}
	outcome, err := r.push(auth.AppendRepositoryScope(ctx, r.Reference, auth.ActionPull, auth.ActionPush), up)
	return outcome, r.explain(ctx, err)
}

func (r *repository) push(ctx context.Context, up Upload) (outcome Outcome, err error) {
	own := tagOf(up.Version)
	tags := slices.Compact(slices.DeleteFunc([]string{own, r.at.Tag}, func(tag string) bool { return tag == "" }))
	present, err := r.present(ctx, append(slices.Clone(tags), "v"+own), up)
	if err = cmp.Or(err, up.Stale); err != nil {
		return outcome, err
	}
	wanted := present[own]
	signedAnew := up.Signature != nil && wanted.signature.Digest != digest.FromBytes(up.Signature)
	var data []byte
	if wanted.manifest.Digest == "" || signedAnew {
		wanted, data, err = r.upload(ctx, up)
	} else {
		data, err = content.FetchAll(ctx, r.Repository, wanted.manifest)
	}
	for _, tag := range tags {
		if err == nil && present[tag].manifest.Digest != wanted.manifest.Digest {
			outcome.Changed, err = true, r.PushReference(ctx, wanted.manifest, bytes.NewReader(data), tag)
		}
	}
	outcome.At = Reference{r.at.Host, r.at.Repository, own, wanted.manifest.Digest.String()}
	outcome.Signed = wanted.signature.Digest != ""
	return outcome, err
}

// present returns what the tags hold, unless that must not be replaced.
func (r *repository) present(ctx context.Context, tags []string, up Upload) (map[string]artifact, error) {
	all := map[string]artifact{}
	for _, tag := range tags {
		found, err := r.read(ctx, tag)
		switch {
		case errors.Is(err, errdef.ErrNotFound):
		case errors.Is(err, errForeign):
			return nil, fmt.Errorf("the tag %s exists, and %w", tag, err)
		case err != nil:
			return nil, err
		case versionOf(tag) != nil && found.archive.Digest.String() != up.Digest:
			return nil, fmt.Errorf("version %s exists already with other bytes, and is never overwritten; "+
				"give the package a new version", up.Version)
		}
		all[tag] = found
	}
	return all, nil
}

// upload stores the layers, and returns their manifest. It holds no time, so equal files give an equal digest.
func (r *repository) upload(ctx context.Context, up Upload) (made artifact, data []byte, err error) {
	file, err := os.Open(up.File)
	if err != nil {
		return made, nil, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return made, nil, err
	}
	name := up.Name + "-" + up.Version + ".ccpkg"
	made.archive = spec.Descriptor{
		MediaType: archiveType, Digest: digest.Digest(up.Digest), Size: info.Size(),
		Annotations: map[string]string{spec.AnnotationTitle: name},
	}
	image := spec.Manifest{
		Versioned: specs.Versioned{SchemaVersion: 2}, MediaType: spec.MediaTypeImageManifest, ArtifactType: artifactType,
		Config: spec.DescriptorEmptyJSON, Layers: []spec.Descriptor{made.archive}, Annotations: annotations(up.Manifest),
	}
	bodies := []io.Reader{bytes.NewReader(image.Config.Data), file}
	if up.Signature != nil {
		made.signature = content.NewDescriptorFromBytes(signatureType, up.Signature)
		made.signature.Annotations = map[string]string{spec.AnnotationTitle: name + ".minisig"}
		image.Layers, bodies = append(image.Layers, made.signature), append(bodies, bytes.NewReader(up.Signature))
	}
	for i, blob := range append([]spec.Descriptor{image.Config}, image.Layers...) {
		if err := r.store(ctx, blob, bodies[i]); err != nil {
			return made, nil, err
		}
	}
	data, err = json.Marshal(image)
	made.manifest = content.NewDescriptorFromBytes(image.MediaType, data)
	return made, data, err
}

func (r *repository) store(ctx context.Context, blob spec.Descriptor, body io.Reader) error {
	if exists, err := r.Exists(ctx, blob); exists || err != nil {
		return err
	}
	if show := r.fetcher.HTTPS.Progress; show != nil && blob.MediaType == archiveType {
		progress := show(blob.Annotations[spec.AnnotationTitle], blob.Size)
		defer progress.Close()
		body = io.TeeReader(body, progress)
	}
	return r.Push(ctx, blob, body)
}

// annotations are what a registry's web page shows.
func annotations(m *manifest.Manifest) map[string]string {
	all := map[string]string{
		spec.AnnotationTitle: m.Name, spec.AnnotationVersion: m.Version, spec.AnnotationDescription: m.Description,
		spec.AnnotationLicenses: m.License, spec.AnnotationSource: m.Repository, spec.AnnotationURL: m.Homepage,
	}
	maps.DeleteFunc(all, func(_, value string) bool { return value == "" })
	return all
}
