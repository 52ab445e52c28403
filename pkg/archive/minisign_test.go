//go:build integration

package archive_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/archive"
)

func runMinisign(t *testing.T, password string, args ...string) {
	t.Helper()
	command := exec.Command("minisign", args...)
	command.Stdin = strings.NewReader(strings.Repeat(password+"\n", 2))
	if output, err := command.CombinedOutput(); err != nil {
		t.Fatalf("minisign %v: %v\n%s", args, err, output)
	}
}

func TestMinisignAndCcpkgAcceptEachOther(t *testing.T) {
	if _, err := exec.LookPath("minisign"); err != nil {
		t.Skip("minisign is not installed")
	}
	for _, c := range []struct{ maker, password string }{
		{"ccpkg", ""}, {"minisign", ""}, {"ccpkg", "sésame 1"}, {"minisign", "sésame 1"},
	} {
		t.Run(c.maker+" key with password "+c.password, func(t *testing.T) {
			file, dir := pack(t, sample()), t.TempDir()
			public, secret := filepath.Join(dir, "key.pub"), filepath.Join(dir, "key")
			switch {
			case c.maker == "ccpkg":
				publicText, secretText := newKey(t, c.password)
				check(t, os.WriteFile(public, []byte(publicText), 0o644))
				check(t, os.WriteFile(secret, secretText, 0o600))
			case c.password == "":
				runMinisign(t, "", "-G", "-W", "-p", public, "-s", secret)
			default:
				runMinisign(t, c.password, "-G", "-p", public, "-s", secret)
			}

			signature, err := archive.Sign(file, read(t, secret), func() (string, error) { return c.password, nil })
			check(t, err)
			check(t, os.WriteFile(file+".minisig", signature, 0o644))
			runMinisign(t, "", "-V", "-H", "-p", public, "-m", file)

			for _, mode := range []string{"-S", "-Sl"} {
				runMinisign(t, c.password, mode, "-s", secret, "-m", file)
				check(t, archive.VerifySignature(file, read(t, file+".minisig"), string(read(t, public))))
			}
			if c.password != "" {
				_, err = archive.Sign(file, read(t, secret), nil)
				wantError(t, err, "encrypted")
				_, err = archive.Sign(file, read(t, secret), func() (string, error) { return "wrong", nil })
				wantError(t, err, "check the password")
			}
		})
	}
}
