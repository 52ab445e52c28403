package archive_test

import (
	"errors"
	"strings"
	"testing"

	"aead.dev/minisign"

	"github.com/ccpkg/ccpkg/pkg/archive"
)

func newKey(t *testing.T, password string) (public string, secret []byte) {
	t.Helper()
	text, secret, err := archive.GenerateKey(password)
	check(t, err)
	return string(text), secret
}

func TestSignatureHoldsOnlyForItsFileAndKey(t *testing.T) {
	public, secret := newKey(t, "")
	other, _ := newKey(t, "")
	file := save(t, []byte("content"))
	signature, err := archive.Sign(file, secret, func() (string, error) { return "", errors.New("asked without need") })
	check(t, err)
	check(t, archive.VerifySignature(file, signature, public))

	wantError(t, archive.VerifySignature(save(t, []byte("Content")), signature, public), "does not match")
	wantError(t, archive.VerifySignature(file, []byte(strings.Replace(string(signature), "file:demo", "file:evil", 1)),
		public), "does not match")
	wantError(t, archive.VerifySignature(file, signature, other), "not from the trusted key")
	wantError(t, archive.VerifySignature(file, []byte("<html>"), public), "not a minisign signature")
	wantError(t, archive.VerifySignature(file, signature, string(secret)), "not a minisign public key")
	_, err = archive.Sign(file, []byte(public), nil)
	wantError(t, err, "not a minisign secret key")
}

func TestKeysAndSignaturesWorkAsPeopleSaveThem(t *testing.T) {
	public, secret := newKey(t, "")
	line := strings.Split(public, "\n")[1]
	windows := func(text string) string { return toUTF16(strings.ReplaceAll(text, "\n", "\r\n")) }
	file := save(t, []byte("content"))
	signature, err := archive.Sign(file, []byte(windows(string(secret))), nil)
	check(t, err)
	for _, saved := range []string{public, line, " " + line + " \n", "\ufeff" + public, windows(public)} {
		check(t, archive.VerifySignature(file, []byte(windows(string(signature))), saved))
		if got, err := archive.ParsePublicKey(saved); got != line {
			t.Errorf("got %q, %v; want %q", got, err, line)
		}
	}
}

func TestLegacySignatureIsAccepted(t *testing.T) {
	public, secret, err := minisign.GenerateKey(nil)
	check(t, err)
	signature := minisign.Sign(secret, []byte("content"))
	check(t, archive.VerifySignature(save(t, []byte("content")), signature, public.String()))
	wantError(t, archive.VerifySignature(save(t, []byte("Content")), signature, public.String()), "does not match")
}
