package registry

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/ccpkg/ccpkg/internal/ocitest"
	"github.com/ccpkg/ccpkg/pkg/archive"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/rig"
)

type ociWorld struct {
	*ocitest.Registry
	t *testing.T
}

func newOCI(t *testing.T) ociWorld { return ociWorld{ocitest.Start(t), t} }

func (w ociWorld) client() *Client {
	return &Client{Dir: w.t.TempDir(), Transport: w.Client().Transport, backoff: time.Millisecond}
}

func (w ociWorld) at(suffix string) Source {
	source, err := ParseSource(w.Address + suffix)
	rig.Check(w.t, err)
	return source
}

func (w ociWorld) pack(version string) string {
	return rig.Pack(w.t, w.t.TempDir(), "kit@"+version, nil)
}

func (w ociWorld) push(file, suffix string) Pushed {
	w.t.Helper()
	pushed, err := w.client().Push(w.t.Context(), file, w.at(suffix))
	rig.Check(w.t, err)
	return pushed
}

func (w ociWorld) download(suffix, checksum string) (string, error) {
	return w.client().Download(w.t.Context(), w.Address+suffix, checksum)
}

func TestOCIAddresses(t *testing.T) {
	digest := rig.Digest(nil)
	for text, want := range map[string]string{
		"OCI://Example.com/a/b/":            "oci://example.com/a/b",
		"oci://[::1]:5000/a:1.0.0+b":        "oci://[::1]:5000/a:1.0.0_b",
		"oci://example.com/a@" + digest:     "oci://example.com/a@" + digest,
		"oci://example.com/a:new@" + digest: "oci://example.com/a:new@" + digest,
	} {
		source, err := ParseSource(text)
		rig.Check(t, err)
		again, err := ParseLocked(source.String())
		rig.Check(t, err)
		rig.Equal(t, again, source)
		rig.Equal(t, source.String(), want)
	}
	source, _ := ParseSource("oci://Example.com:443/a/b:1.0.0")
	rig.Equal(t, source.Canonical(), "oci://example.com/a/b")
	for text, want := range map[string]string{
		"oci://example.com": "needs a repository", "oci://example.com/A": "lowercase", "oci:///a": "registry's name",
		"oci://example.com/a:^1": "no range", "oci://example.com/a@1.0.0": "a digest is", "oci://example.com/a:": "a tag",
		"oci://me:" + rig.Canary + "@example.com/a": "docker login", "oci://me:/" + rig.Canary + "@example.com/a": "write",
	} {
		_, err := ParseSource(text)
		rig.WantError(t, err, want)
	}
}

func TestNoTagMeansTheHighestVersionOnAnyPage(t *testing.T) {
	w := newOCI(t)
	_, _, err := w.client().Pin(t.Context(), w.at(""))
	rig.Equal(t, errors.Is(err, ErrNotFound), true)
	for _, step := range [][2]string{
		{"3.0.0-rc.1", "3.0.0-rc.1"}, {"1.0.0", "1.0.0"}, {"1.2.0", "1.2.0"}, {"2.10.0+b", "2.10.0+b"}, {"2.9.0", "2.10.0+b"},
	} {
		w.push(w.pack(step[0]), ":latest")
		pinned, version, err := w.client().Pin(t.Context(), w.at(""))
		rig.Check(t, err)
		rig.Equal(t, version, step[1])
		rig.Equal(t, pinned.Digest, rig.Digest(w.Get(pinned.Ref)))
	}
	rig.Equal(t, string(w.Get("latest")), string(w.Get("2.9.0")))
}

func TestPushKeepsAVersionsBytesAndItsSignature(t *testing.T) {
	w := newOCI(t)
	key, sign := rig.NewSigner(t)
	file := w.pack("1.0.0")
	unsigned := w.push(file, "")
	_, err := w.client().Signature(t.Context(), w.Address)
	rig.Equal(t, errors.Is(err, ErrNotFound) && unsigned.Changed && !w.push(file, ":1.0.0").Changed, true)

	sign(file)
	signed := w.push(file, "")
	rig.Check(t, os.Remove(file+".minisig"))
	rig.Equal(t, w.push(file, ""), Pushed{"kit", "1.0.0", signed.Source, true, false})
	signature, err := w.client().Signature(t.Context(), w.Address)
	rig.Check(t, err)
	pulled, err := w.download("@"+unsigned.Source.Digest, "")
	rig.Check(t, err)
	rig.Check(t, archive.VerifySignature(pulled, signature, key))

	w.Put([]byte(`{"layers": []}`), "image")
	other := rig.Pack(t, t.TempDir(), "kit@1.0.0", map[string]string{"more.txt": "more"})
	for _, c := range []struct{ file, suffix, want string }{
		{other, "", "never overwritten"}, {other, ":stable", "never overwritten"}, {other, ":v1.0.0", "never overwritten"},
		{file, ":2.0.0", "cannot have the tag"}, {file, ":image", "perhaps an image"}, {w.Config, "", "config.json"},
	} {
		_, err := w.client().Push(t.Context(), c.file, w.at(c.suffix))
		rig.WantError(t, err, c.want)
	}
	rig.Equal(t, rig.Digest(w.Get("1.0.0")), signed.Source.Digest)
	rig.Equal(t, w.Get("stable") == nil, true)
}

func TestPullRefusesWhatWasNotAskedFor(t *testing.T) {
	w := newOCI(t)
	file := w.pack("1.0.0")
	pushed, checksum := w.push(file, ""), rig.Digest([]byte(rig.ReadFile(t, file)))
	w.Put(w.Get("1.0.0"), "9.0.0")
	w.Put([]byte(`{"manifests": []}`), "image")
	w.Put([]byte(`{"artifactType": "application/vnd.ccpkg.package.v2"}`), "newer")
	for suffix, want := range map[string]string{
		"": "does not match its tag", ":image": "no ccpkg package", ":newer": "upgrade ccpkg", ":absent": "not found",
	} {
		_, err := w.download(suffix, "")
		rig.WantError(t, err, want, w.Address)
	}
	_, err := w.download(":1.0.0", rig.Digest(nil))
	rig.WantError(t, err, "checksum mismatch")
	w.Damage(checksum)
	_, err = w.download(":1.0.0", "")
	rig.WantError(t, err, "checksum mismatch")
	w.Damage(pushed.Source.Digest)
	_, err = w.download("@"+pushed.Source.Digest, "")
	rig.WantError(t, err, "digest")
}

func TestArchiveThatAGeneralToolPushedIsFound(t *testing.T) {
	w := newOCI(t)
	data := rig.ReadFile(t, w.pack("1.0.0"))
	w.Put(fmt.Appendf(nil, `{"layers": [{"digest": %q, "annotations": {"org.opencontainers.image.title": "a.ccpkg"}}]}`,
		w.Put([]byte(data))), "v1.0.0")
	file, err := w.download("", "")
	rig.Check(t, err)
	rig.Equal(t, rig.ReadFile(t, file), data)
}

func TestOCIGateAndCache(t *testing.T) {
	w := newOCI(t)
	file, c := w.pack("1.0.0"), w.client()
	pinned, checksum := w.push(file, "").Source.String(), rig.Digest([]byte(rig.ReadFile(t, file)))
	admit := func(place string) error {
		_, err := c.Download(WithGate(t.Context(), func(canonical string) error {
			if canonical != place {
				return errors.New("refused " + canonical)
			}
			return nil
		}), pinned, checksum)
		return err
	}
	rig.Check(t, admit(w.Address))
	c = &Client{Dir: c.Dir, Offline: true}
	rig.Check(t, admit(w.Address))
	rig.WantError(t, admit("oci://example.com/other"), "refused "+w.Address)
	_, err := c.Download(t.Context(), w.Address, "")
	rig.Equal(t, errors.Is(err, ErrOffline), true)
}

func TestLoginComesFromDockersHelper(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("the helper is a shell script")
	}
	w := newOCI(t)
	w.push(w.pack("1.0.0"), "")
	bin := t.TempDir()
	t.Setenv("PATH", bin)
	for name, password := range map[string]string{"right": ocitest.Password, "wrong": rig.Canary + "!"} {
		script := fmt.Sprintf("#!/bin/sh\necho '{\"Username\": %q, \"Secret\": %q}'\n", ocitest.User, password)
		rig.Check(t, os.WriteFile(filepath.Join(bin, "docker-credential-"+name), []byte(script), 0o755))
	}
	host := strings.TrimPrefix(w.URL, "https://")
	for config, want := range map[string]string{
		`{"credsStore": "right"}`: "",
		`{"credsStore": "wrong", "credHelpers": {"` + host + `": "right"}}`: "",
		`{"credsStore": "wrong"}`:  "run `docker login " + host,
		`{}`:                       "run `docker login " + host,
		`{"credsStore": "absent"}`: "docker-credential-absent",
		`{`:                        "config.json",
	} {
		rig.WriteFile(t, w.Config, config)
		if _, err := w.download("", ""); want == "" {
			rig.Check(t, err)
		} else {
			rig.WantError(t, err, want)
		}
	}
}

func TestSignatureOfAnEarlierFileIsNotPublishedInSilence(t *testing.T) {
	w := newOCI(t)
	_, key, err := archive.GenerateKey("")
	rig.Check(t, err)
	signature, err := archive.Sign(w.pack("1.0.0"), key, nil)
	rig.Check(t, err)
	file := w.pack("1.1.0")
	rig.WriteFile(t, file+".minisig", string(signature))
	_, err = w.client().Push(t.Context(), file, w.at(""))
	rig.WantError(t, err, "is for an earlier file")
	report, err := Build(t.Context(), filepath.Dir(file), "https://registry.test")
	rig.Check(t, err)
	rig.WantText(t, strings.Join(report.Warnings, "\n"), "is for an earlier file")
}
