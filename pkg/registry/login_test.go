//go:build integration && unix

package registry

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"os/user"
	"path"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/creack/pty"

	"github.com/ccpkg/ccpkg/pkg/registry/internal/rig"
)

const childSource = "REGISTRY_TEST_SOURCE"

// beTheChild prints a source's file "a", if this process is one that onTerminal started.
func beTheChild(t *testing.T) bool {
	source, err := ParseSource(os.Getenv(childSource))
	if err != nil {
		return false
	}
	root, _, err := new(Client).Checkout(t.Context(), source, t.TempDir())
	if err != nil {
		fmt.Println("failed:", err)
	} else {
		fmt.Println("fetched:", rig.ReadFile(t, filepath.Join(root, "a")))
	}
	return true
}

// onTerminal checks a source out in a child whose controlling terminal is a pty, and returns the screen.
// Steps are pairs of a prompt and its answer. With none, the child's stdin is no terminal.
func onTerminal(t *testing.T, source string, steps ...string) string {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	script := `exec "$0" -test.run="^$1\$"`
	if len(steps) == 0 {
		script += " </dev/null"
	}
	child := exec.CommandContext(ctx, "sh", "-c", script, os.Args[0], t.Name())
	child.Env = append(os.Environ(), childSource+"="+source)
	terminal, err := pty.Start(child)
	rig.Check(t, err)
	defer terminal.Close()
	var screen []byte
	for buffer, seen := make([]byte, 4096), 0; err == nil; {
		var n int
		n, err = terminal.Read(buffer)
		if screen = append(screen, buffer[:n]...); len(steps) > 0 && bytes.Contains(screen[seen:], []byte(steps[0])) {
			fmt.Fprintln(terminal, steps[1])
			steps, seen = steps[2:], len(screen)
		}
	}
	if err := child.Wait(); err != nil || len(steps) > 0 {
		t.Fatalf("%v, with %q left, after:\n%s", err, steps, screen)
	}
	return string(screen)
}

func need(t *testing.T, programs ...string) string {
	t.Helper()
	for _, program := range programs {
		if found, err := exec.LookPath(program); err == nil {
			return found
		}
	}
	t.Skipf("%s is not installed", programs[0])
	return ""
}

// startSSHD returns the USER@HOST of a server that takes one key, which the forge's git has and whose passphrase is
// the canary. Its host key is not known yet.
func startSSHD(t *testing.T, forge *rig.Forge) string {
	t.Helper()
	sshd, dir := need(t, "sshd", "/usr/sbin/sshd"), t.TempDir()
	me, err := user.Current()
	rig.Check(t, err)
	for key, passphrase := range map[string]string{"host": "", "user": rig.Canary} {
		rig.Check(t, exec.Command("ssh-keygen", "-q", "-t", "ed25519", "-N", passphrase, "-f", dir+"/"+key).Run())
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	rig.Check(t, err)
	address := listener.Addr().(*net.TCPAddr)
	rig.Check(t, listener.Close())
	rig.WriteFile(t, dir+"/sshd_config", fmt.Sprintf(`ListenAddress %s
		HostKey %[2]s/host
		AuthorizedKeysFile %[2]s/user.pub
		AuthenticationMethods publickey
		PidFile none
		StrictModes no
		PermitUserRC no
		AcceptEnv GIT_PROTOCOL
		SetEnv HOME=%[2]s GIT_CONFIG_GLOBAL=%[3]s`, address, dir, forge.Config))
	rig.WriteFile(t, dir+"/config", fmt.Sprintf(`Host forge
		HostName 127.0.0.1
		Port %d
		IdentityFile %[2]s/user
		IdentitiesOnly yes
		UserKnownHostsFile %[2]s/known_hosts`, address.Port, dir))
	forge.Set(t, "core.sshCommand", "ssh -F "+dir+"/config")
	if os.Geteuid() == 0 {
		rig.Check(t, os.MkdirAll("/run/sshd", 0o755)) // the empty folder that an sshd of root's locks itself into
	}
	server := exec.CommandContext(t.Context(), sshd, "-D", "-e", "-f", dir+"/sshd_config")
	rig.Check(t, server.Start())
	t.Cleanup(func() { _ = server.Wait() })
	awaitListener(t, address.String())
	return me.Username + "@forge"
}

func TestSSHAsksOnceOnATerminalAndNeverWithoutOne(t *testing.T) {
	if beTheChild(t) {
		return
	}
	forge := rig.NewForge(t)
	inner := forge.Repository(t, "acme/inner").Commit(t, map[string]string{"a": "content"})
	r := forge.Repository(t, "acme/tools")
	r.Commit(t, map[string]string{
		"sub/a": "-> ../inner/a", "inner": "@" + inner, ".gitmodules": "[submodule \"x\"]\npath = inner\nurl = ../inner.git",
	})
	source := startSSHD(t, forge) + ":" + r.Dir + "#:sub"

	rig.WantText(t, onTerminal(t, source), "failed:", "ssh does not trust the server", "on a terminal")
	screen := onTerminal(t, source, "continue connecting", "yes", "passphrase", rig.Canary)
	rig.WantText(t, screen, "fetched: content")
	rig.Equal(t, strings.Count(screen, "Enter passphrase"), 1)
	// This also shows that the shared connection has ended.
	rig.WantText(t, onTerminal(t, source), "failed:", "Permission denied", "SSH agent")
}

// serveLFS adds the batch API of Git LFS to a forge, for the given contents.
func serveLFS(forge *rig.Forge, contents ...string) http.HandlerFunc {
	byID := map[string]string{}
	for _, content := range contents {
		byID[strings.TrimPrefix(rig.Digest([]byte(content)), "sha256:")] = content
	}
	return func(w http.ResponseWriter, r *http.Request) {
		switch {
		case strings.HasSuffix(r.URL.Path, "/objects/batch"):
			var batch struct {
				Objects []map[string]any `json:"objects"`
			}
			_ = json.NewDecoder(r.Body).Decode(&batch)
			for _, object := range batch.Objects {
				if id := fmt.Sprint(object["oid"]); byID[id] == "" {
					object["error"] = map[string]any{"code": 404, "message": "Object does not exist"}
				} else {
					object["actions"] = map[string]any{"download": map[string]any{"href": forge.URL + "/content/" + id}}
				}
			}
			w.Header().Set("Content-Type", "application/vnd.git-lfs+json")
			_ = json.NewEncoder(w).Encode(batch)
		case strings.HasPrefix(r.URL.Path, "/content/"):
			_, _ = io.WriteString(w, byID[path.Base(r.URL.Path)])
		default:
			forge.ServeGit(w, r)
		}
	}
}

// commitToLFS commits files as git-lfs stores them.
func commitToLFS(t *testing.T, r rig.Repository, files map[string]string) {
	t.Helper()
	need(t, "git-lfs")
	r.Git(t, "lfs", "install", "--local", "--skip-smudge")
	for name, content := range files {
		rig.WriteFile(t, filepath.Join(r.Dir, name), content)
		r.Git(t, "lfs", "track", name)
		r.Git(t, "add", name, ".gitattributes")
	}
	r.Git(t, "commit", "--message=Change")
}

func TestPasswordIsAskedOnceOnATerminalAndNeverWithoutOne(t *testing.T) {
	if beTheChild(t) {
		return
	}
	forge := rig.NewForge(t)
	r := forge.Repository(t, "acme/tools")
	commitToLFS(t, r, map[string]string{"sub/a": "content"})
	forge.RequirePassword(serveLFS(forge, "content"))

	screen := onTerminal(t, r.URL+"#:sub", "Username", "me", "Password", rig.Canary)
	rig.WantText(t, screen, "fetched: content")
	rig.Equal(t, strings.Count(screen, "Password"), 1)
	rig.WantText(t, onTerminal(t, r.URL), "failed:", r.URL+" does not exist, or is private")
	rig.WantText(t, onTerminal(t, r.URL, "Username", "me", "Password", "wrong"), "failed:", "Authentication failed")
}

func TestLFSFilesAreFetchedWhereTheyAreNeeded(t *testing.T) {
	forge := rig.NewForge(t)
	r, large := forge.Repository(t, "acme/tools"), strings.Repeat("rules", 100_000)
	commitToLFS(t, r, map[string]string{"lint/a": large, "lint/with space": "small", "lost/a": "lost"})
	forge.Handle(serveLFS(forge, large, "small"))
	forge.Set(t, "lfs.fetchexclude", "*")
	t.Setenv("GIT_LFS_SKIP_SMUDGE", "1")
	t.Chdir(t.TempDir())
	fetch := func(url, folder string) (string, error) {
		root, _, err := new(Client).Checkout(t.Context(), Source{Kind: Git, URL: url, Subdir: folder}, t.TempDir())
		return root, err
	}
	for _, url := range []string{r.URL, "file://" + r.Dir} {
		root, err := fetch(url, "lint")
		rig.Check(t, err)
		rig.Equal(t, rig.ReadFile(t, root+"/a") == large && rig.ReadFile(t, root+"/with space") == "small", true)
	}
	_, err := fetch(r.URL, "lost")
	rig.WantError(t, err, "lost/a is stored in Git LFS", "git-lfs: Object does not exist")

	r.Commit(t, map[string]string{".lfsconfig": "[lfs]\nurl = " + forge.URL + "/elsewhere"})
	forge.Asked()
	_, err = fetch(r.URL, "lint")
	rig.Check(t, err)
	var paths string
	for _, request := range forge.Asked() {
		paths += request.URL.Path + " "
	}
	rig.WantText(t, paths, "/elsewhere/objects/batch")
	r.Commit(t, map[string]string{".lfsconfig": "[lfs]\nurl = file://" + r.Dir})
	_, err = fetch(r.URL, "lint")
	rig.WantError(t, err, ".lfsconfig", "not an HTTPS or SSH address")
	rig.Equal(t, len(rig.FilesIn(t, ".")), 0)
}
