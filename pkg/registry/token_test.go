package registry

import (
	"net/http"
	"strings"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/config"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/index"
	"github.com/ccpkg/ccpkg/pkg/registry/internal/rig"
)

// requireToken makes the server refuse requests without the canary, and pass the others to next.
func requireToken(s *rig.Server, next http.HandlerFunc) {
	s.Handle(func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Authorization") != "Bearer "+rig.Canary {
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		next(w, r)
	})
}

// lockedStore is a keyring that cannot be reached.
type lockedStore struct{}

func (lockedStore) Get(string) (string, error) { return "", config.ErrUnavailable }
func (lockedStore) Set(string, string) error   { return config.ErrUnavailable }
func (lockedStore) Delete(string) error        { return config.ErrUnavailable }

func TestTokenVariable(t *testing.T) {
	for url, want := range map[string]string{
		"https://pkgs.my-corp.test/team/index.json": "CCPKG_TOKEN_PKGS_MY_CORP_TEST",
		"https://A.test:443":                        "CCPKG_TOKEN_A_TEST",
		"https://127.0.0.1:8443/":                   "CCPKG_TOKEN_127_0_0_1_8443",
		"https://xn--bcher-kva.test":                "CCPKG_TOKEN_XN_BCHER_KVA_TEST",
		"http://a.test":                             "",
	} {
		rig.Equal(t, TokenVariable(url), want)
	}
}

func TestTokenNeverFollowsARedirectToAnotherOrigin(t *testing.T) {
	private, mirror := rig.NewServer(t), rig.NewServer(t)
	list(t, private)
	t.Setenv(TokenVariable(private.URL), rig.Canary+"\n")
	c := newClient(t, private, private)
	_, checksum := mirror.Put(t, "a", "content")
	requireToken(private, func(w http.ResponseWriter, r *http.Request) {
		target := map[string]string{"/a": "/moved", "/moved": mirror.URL + "/a", "/bounce": mirror.URL + "/back"}[r.URL.Path]
		http.Redirect(w, r, target, http.StatusFound)
	})
	_, err := c.Download(t.Context(), private.URL+"/a?token="+rig.Canary, checksum)
	rig.Check(t, err)
	seen := mirror.Asked()
	rig.Equal(t, len(seen), 1)
	rig.Equal(t, seen[0].Header.Get("Authorization")+seen[0].Referer(), "")

	// Nor may another origin aim it at a path of its own choice.
	mirror.Handle(func(w http.ResponseWriter, r *http.Request) { http.Redirect(w, r, private.URL+"/a", http.StatusFound) })
	_, err = c.Download(t.Context(), private.URL+"/bounce", "")
	rig.WantError(t, err, "401")
}

func TestTokenGoesOnlyToTheOriginOfAConfiguredRegistry(t *testing.T) {
	private, other := rig.NewServer(t), rig.NewServer(t)
	publish(t, other, "tools@1.0.0")
	private.Put(t, index.File, rig.ReadFile(t, other.Dir+"/"+index.File))
	requireToken(private, private.ServeFile)
	t.Setenv(TokenVariable(private.URL), rig.Canary)
	t.Setenv(TokenVariable(other.URL), rig.Canary)
	c := newClient(t, private, private)

	release, err := c.Resolve(t.Context(), "tools", "")
	rig.Check(t, err)
	_, err = c.Fetch(t.Context(), release)
	rig.Check(t, err)
	rig.Equal(t, other.Asked()[0].Header.Get("Authorization"), "")
}

func TestStoredTokenIsCheckedUsedAndRemoved(t *testing.T) {
	s := rig.NewServer(t)
	publish(t, s, "tools@1.0.0")
	requireToken(s, s.ServeFile)
	c := newClient(t, s)
	secrets := t.TempDir()
	c.Secrets = config.FileStore(secrets)

	_, err := c.Add(t.Context(), s.URL, AddOptions{})
	rig.WantError(t, err, "401", TokenVariable(s.URL))
	_, err = c.Add(t.Context(), s.URL, AddOptions{Token: "wrong"})
	rig.WantError(t, err, "the token was refused")
	rig.Equal(t, len(rig.FilesIn(t, secrets)), 0)

	_, err = c.Add(t.Context(), s.URL, AddOptions{Token: rig.Canary})
	rig.Check(t, err)
	_, err = c.Download(t.Context(), s.URL+"/tools-1.0.0.ccpkg", "")
	rig.Check(t, err)
	for name, content := range rig.FilesIn(t, c.Dir) {
		if strings.Contains(content, rig.Canary) {
			t.Errorf("the token is in %s", name)
		}
	}

	locked := &Client{Dir: c.Dir, Transport: c.Transport, Secrets: lockedStore{}}
	_, err = locked.Resolve(t.Context(), "tools", "")
	rig.WantError(t, err, "cannot read the token", TokenVariable(s.URL))

	rig.Check(t, c.Remove(t.Context(), s.URL))
	rig.Equal(t, len(rig.FilesIn(t, secrets)), 0)
}

func TestKeyringIsNotAskedForARegistryWithoutAToken(t *testing.T) {
	s := rig.NewServer(t)
	list(t, s, "tools@1.0.0")
	c := newClient(t, s, s)
	c.Secrets = lockedStore{}
	_, err := c.Resolve(t.Context(), "tools", "")
	rig.Check(t, err)
	rig.Check(t, c.Remove(t.Context(), s.URL))
	rig.Equal(t, len(c.warnings), 0)
}
