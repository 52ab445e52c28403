// Package ocitest is an OCI registry for tests, with the habits of the hosted ones:
// tokens for a login, tags in pages, and blobs from another server.
package ocitest

import (
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
)

// The only login.
const (
	User     = "ada"
	Password = "c4nary"
)

const (
	token    = "a-token"
	pageSize = 2
)

// Registry holds one repository, under any name.
type Registry struct {
	*httptest.Server
	Address string // of the repository, as oci://HOST/acme/kit
	Config  string // the path of Docker's config.json, which has the login

	storage *httptest.Server
	mu      sync.Mutex
	content map[string][]byte // blobs and manifests, by digest
	tags    map[string]string
}

// Start is Serve, and points DOCKER_CONFIG to the login.
func Start(t *testing.T) *Registry {
	r := Serve(t)
	t.Setenv("DOCKER_CONFIG", filepath.Dir(r.Config))
	return r
}

// Serve starts a registry that ends with the test, and writes a login for it.
func Serve(t testing.TB) *Registry {
	r := &Registry{content: map[string][]byte{}, tags: map[string]string{}}
	r.Server = httptest.NewTLSServer(http.HandlerFunc(r.serve))
	r.storage = httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		if request.Header.Get("Authorization") != "" {
			t.Error("the storage was sent a login")
		}
		_, _ = w.Write(r.Get(path.Base(request.URL.Path)))
	}))
	t.Cleanup(r.Close)
	t.Cleanup(r.storage.Close)
	host := r.Listener.Addr().String()
	r.Address, r.Config = "oci://"+host+"/acme/kit", filepath.Join(t.TempDir(), "config.json")
	login := base64.StdEncoding.EncodeToString([]byte(User + ":" + Password))
	if err := os.WriteFile(r.Config, fmt.Appendf(nil, `{"auths": {%q: {"auth": %q}}}`, host, login), 0o600); err != nil {
		t.Fatal(err)
	}
	return r
}

// Put stores a blob or a manifest, with any tags, and returns its digest.
func (r *Registry) Put(data []byte, tags ...string) string {
	r.mu.Lock()
	defer r.mu.Unlock()
	digest := digestOf(data)
	r.content[digest] = data
	for _, tag := range tags {
		r.tags[tag] = digest
	}
	return digest
}

// Damage changes what is served for a digest.
func (r *Registry) Damage(digest string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.content[digest] = append([]byte("!"), r.content[digest][1:]...)
}

// Get returns what a tag or a digest names, or nil.
func (r *Registry) Get(reference string) []byte {
	r.mu.Lock()
	defer r.mu.Unlock()
	if digest, ok := r.tags[reference]; ok {
		return r.content[digest]
	}
	return r.content[reference]
}

func digestOf(data []byte) string { return fmt.Sprintf("sha256:%x", sha256.Sum256(data)) }

func (r *Registry) serve(w http.ResponseWriter, request *http.Request) {
	folder, name := path.Split(request.URL.Path)
	user, password, _ := request.BasicAuth()
	switch data := r.Get(name); {
	case name == "token" && user == User && password == Password:
		fmt.Fprintf(w, `{"token": %q}`, token)
	case request.Header.Get("Authorization") != "Bearer "+token:
		w.Header().Set("WWW-Authenticate", `Bearer realm="`+r.URL+`/token",service="test"`)
		w.WriteHeader(http.StatusUnauthorized)
	case strings.HasSuffix(request.URL.Path, "/tags/list"):
		r.listTags(w, request)
	case request.Method == http.MethodPost:
		w.Header().Set("Location", folder+"upload")
		w.WriteHeader(http.StatusAccepted)
	case request.Method == http.MethodPut:
		body, _ := io.ReadAll(request.Body)
		if r.Put(body); name != "upload" {
			r.Put(body, name)
		}
		w.WriteHeader(http.StatusCreated)
	case data == nil:
		w.WriteHeader(http.StatusNotFound)
	case request.Method == http.MethodGet && path.Base(folder) == "blobs":
		http.Redirect(w, request, r.storage.URL+"/"+name, http.StatusTemporaryRedirect)
	default:
		w.Header().Set("Content-Type", "application/vnd.oci.image.manifest.v1+json")
		w.Header().Set("Content-Length", fmt.Sprint(len(data)))
		_, _ = w.Write(data)
	}
}

func (r *Registry) listTags(w http.ResponseWriter, request *http.Request) {
	r.mu.Lock()
	defer r.mu.Unlock()
	listed := func(tag string) bool { return tag <= request.FormValue("last") }
	tags := slices.DeleteFunc(slices.Sorted(maps.Keys(r.tags)), listed)
	if len(tags) > pageSize {
		tags = tags[:pageSize]
		w.Header().Set("Link", fmt.Sprintf(`<%s?last=%s>; rel="next"`, request.URL.Path, tags[pageSize-1]))
	}
	_ = json.NewEncoder(w).Encode(map[string][]string{"tags": tags})
}
