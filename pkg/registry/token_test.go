package registry

import (
	"net/http"
	"strings"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/config"
)

// requireToken makes the server refuse requests without the canary, and pass the others to next.
func (s *server) requireToken(next http.HandlerFunc) {
	s.handle(func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Authorization") != "Bearer "+canary {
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
		equal(t, TokenVariable(url), want)
	}
}

func TestTokenNeverFollowsARedirectToAnotherOrigin(t *testing.T) {
	private, mirror := newServer(t), newServer(t)
	private.list(t)
	t.Setenv(TokenVariable(private.URL), canary+"\n")
	c := newClient(t, private, private)
	_, checksum := mirror.put(t, "a", "content")
	private.requireToken(func(w http.ResponseWriter, r *http.Request) {
		target := map[string]string{"/a": "/moved", "/moved": mirror.URL + "/a", "/bounce": mirror.URL + "/back"}[r.URL.Path]
		http.Redirect(w, r, target, http.StatusFound)
	})
	_, err := c.Download(t.Context(), private.URL+"/a?token="+canary, checksum)
	check(t, err)
	seen := mirror.asked()
	equal(t, len(seen), 1)
	equal(t, seen[0].Header.Get("Authorization")+seen[0].Referer(), "")

	// Nor may another origin aim it at a path of its own choice.
	mirror.handle(func(w http.ResponseWriter, r *http.Request) { http.Redirect(w, r, private.URL+"/a", http.StatusFound) })
	_, err = c.Download(t.Context(), private.URL+"/bounce", "")
	wantError(t, err, "401")
}

func TestTokenGoesOnlyToTheOriginOfAConfiguredRegistry(t *testing.T) {
	private, other := newServer(t), newServer(t)
	other.publish(t, "tools@1.0.0")
	private.put(t, indexFile, readFile(t, other.dir+"/"+indexFile))
	private.requireToken(private.serveFile)
	t.Setenv(TokenVariable(private.URL), canary)
	t.Setenv(TokenVariable(other.URL), canary)
	c := newClient(t, private, private)

	release, err := c.Resolve(t.Context(), "tools", "")
	check(t, err)
	_, err = c.Fetch(t.Context(), release)
	check(t, err)
	equal(t, other.asked()[0].Header.Get("Authorization"), "")
}

func TestStoredTokenIsCheckedUsedAndRemoved(t *testing.T) {
	s := newServer(t)
	s.publish(t, "tools@1.0.0")
	s.requireToken(s.serveFile)
	c := newClient(t, s)
	secrets := t.TempDir()
	c.Secrets = config.FileStore(secrets)

	_, err := c.Add(t.Context(), s.URL, AddOptions{})
	wantError(t, err, "401", TokenVariable(s.URL))
	_, err = c.Add(t.Context(), s.URL, AddOptions{Token: "wrong"})
	wantError(t, err, "the token was refused")
	equal(t, len(filesIn(t, secrets)), 0)

	_, err = c.Add(t.Context(), s.URL, AddOptions{Token: canary})
	check(t, err)
	_, err = c.Download(t.Context(), s.URL+"/tools-1.0.0.ccpkg", "")
	check(t, err)
	for name, content := range filesIn(t, c.Dir) {
		if strings.Contains(content, canary) {
			t.Errorf("the token is in %s", name)
		}
	}

	locked := &Client{Dir: c.Dir, Transport: c.Transport, Secrets: lockedStore{}}
	_, err = locked.Resolve(t.Context(), "tools", "")
	wantError(t, err, "cannot read the token", TokenVariable(s.URL))

	check(t, c.Remove(t.Context(), s.URL))
	equal(t, len(filesIn(t, secrets)), 0)
}

func TestKeyringIsNotAskedForARegistryWithoutAToken(t *testing.T) {
	s := newServer(t)
	s.list(t, "tools@1.0.0")
	c := newClient(t, s, s)
	c.Secrets = lockedStore{}
	_, err := c.Resolve(t.Context(), "tools", "")
	check(t, err)
	check(t, c.Remove(t.Context(), s.URL))
	equal(t, len(c.warnings), 0)
}
