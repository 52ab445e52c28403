package rig

import (
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/cgi"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
)

// Forge is a git server that the test's git takes for https://forge.test. That git has a configuration of its own.
type Forge struct {
	*Server
	Config string       // the path of that configuration
	Sent   atomic.Int64 // bytes
}

// NewForge skips the test if git is not installed.
func NewForge(t *testing.T) *Forge {
	t.Helper()
	if _, err := exec.LookPath("git"); err != nil {
		t.Skip("git is not installed")
	}
	home := t.TempDir()
	f := &Forge{Server: NewServer(t), Config: filepath.Join(home, "gitconfig")}
	for name, value := range map[string]string{
		"GIT_CONFIG_NOSYSTEM": "1", "GIT_CONFIG_GLOBAL": f.Config, "XDG_CONFIG_HOME": home, "HOME": home,
		"GIT_SSL_NO_VERIFY": "1", "no_proxy": "127.0.0.1", "GIT_ASKPASS": "", "SSH_AUTH_SOCK": "",
	} {
		t.Setenv(name, value)
	}
	WriteFile(t, f.Config, "[user]\nname = Test\nemail = test@example.test\n[uploadpack]\nallowFilter = true\n"+
		`[url "`+f.URL+`/"]`+"\ninsteadOf = https://forge.test/\n")
	f.Handle(f.ServeGit)
	return f
}

// Set adds to the configuration, which holds for the server too.
func (f *Forge) Set(t *testing.T, key, value string) {
	t.Helper()
	Repository{Dir: f.Dir}.Git(t, "config", "--global", "--add", key, value)
}

// ServeGit answers as git's own web server does.
func (f *Forge) ServeGit(w http.ResponseWriter, r *http.Request) {
	git, _ := exec.LookPath("git")
	backend := cgi.Handler{
		Path: git, Args: []string{"http-backend"}, Stderr: io.Discard, Logger: log.New(io.Discard, "", 0),
		Env:        []string{"GIT_PROJECT_ROOT=" + f.Dir, "GIT_HTTP_EXPORT_ALL=1"},
		InheritEnv: []string{"GIT_CONFIG_GLOBAL", "GIT_CONFIG_NOSYSTEM"},
	}
	backend.ServeHTTP(countingWriter{w, &f.Sent}, r)
}

// RequirePassword makes the server refuse requests without the Canary as their password, and pass the others to next.
func (f *Forge) RequirePassword(next http.HandlerFunc) {
	f.Handle(func(w http.ResponseWriter, r *http.Request) {
		if _, password, _ := r.BasicAuth(); password != Canary {
			w.Header().Set("WWW-Authenticate", `Basic realm="git"`)
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		next(w, r)
	})
}

type countingWriter struct {
	http.ResponseWriter
	count *atomic.Int64
}

func (w countingWriter) Write(p []byte) (int, error) {
	w.count.Add(int64(len(p)))
	return w.ResponseWriter.Write(p)
}

// Repository is a repository of a Forge.
type Repository struct{ Dir, URL string }

// Repository makes an empty repository at OWNER/REPO, with options for `git init`.
func (f *Forge) Repository(t *testing.T, name string, options ...string) Repository {
	t.Helper()
	r := Repository{filepath.Join(f.Dir, name+".git"), "https://forge.test/" + name + ".git"}
	Check(t, os.MkdirAll(r.Dir, 0o755))
	r.Git(t, append([]string{"init", "--initial-branch=trunk"}, options...)...)
	return r
}

// Git runs a command in the repository, and returns its output.
func (r Repository) Git(t *testing.T, args ...string) string {
	t.Helper()
	output, err := r.Try(t, args...)
	Check(t, err)
	return output
}

// Try is Git for a command that may fail.
func (r Repository) Try(t *testing.T, args ...string) (string, error) {
	var messages strings.Builder
	command := exec.CommandContext(t.Context(), "git", args...)
	command.Dir, command.Stderr = r.Dir, &messages
	command.Env = append(os.Environ(), "GIT_TERMINAL_PROMPT=0")
	output, err := command.Output()
	if err != nil {
		return "", fmt.Errorf("git %q: %w: %s", args, err, &messages)
	}
	return strings.TrimSpace(string(output)), nil
}

// Commit adds files and returns the commit. Content that starts with "-> " is the target of a link, and with "@" the
// commit of a submodule. A name that ends in .sh is executable.
func (r Repository) Commit(t *testing.T, files map[string]string) string {
	t.Helper()
	add := []string{"update-index", "--add"}
	for name, content := range files {
		mode := "100644"
		if target, ok := strings.CutPrefix(content, "-> "); ok {
			mode, content = "120000", target
		} else if strings.HasSuffix(name, ".sh") {
			mode = "100755"
		}
		id, isSubmodule := strings.CutPrefix(content, "@")
		if isSubmodule {
			mode = "160000"
		} else {
			WriteFile(t, filepath.Join(r.Dir, "blob"), content)
			id = r.Git(t, "hash-object", "-w", "--no-filters", "blob")
		}
		add = append(add, "--cacheinfo", mode+","+id+","+name)
	}
	r.Git(t, add...)
	r.Git(t, "commit", "--no-verify", "--message=Change")
	return r.Git(t, "rev-parse", "HEAD")
}
