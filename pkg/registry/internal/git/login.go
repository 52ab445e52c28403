package git

import (
	"cmp"
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/ccpkg/ccpkg/pkg/registry/internal/address"
)

// terminal is held by the one command that may prompt, since several sources are fetched at once.
var terminal sync.Mutex

const redirectWarning = "warning: redirecting to "

// contact runs a command that talks to the server, and holds a redirect that git followed to the context's gate.
func (r *remote) contact(ctx context.Context, c *command) (string, error) {
	output, err := r.logIn(ctx, c)
	for _, line := range c.messages {
		if target, ok := strings.CutPrefix(line, redirectWarning); ok && err == nil {
			err = address.Admit(ctx, target)
		}
	}
	return output, err
}

// logIn tries a command without prompts, and then with them if the server wants a login and somebody is there.
func (r *remote) logIn(ctx context.Context, c *command) (string, error) {
	if !r.prompts {
		c.env = r.sshWith(ctx, unattendedSSH)
		output, err := r.run(ctx, c)
		if !r.Terminal || IsLocal(r.url) || !wantsLogin(err) {
			return output, err
		}
	}
	terminal.Lock()
	defer terminal.Unlock()
	if !r.prompts && strings.HasPrefix(r.url, "https:") {
		r.Warnf("%s is private or does not exist, so git asks for a login", address.Shown(r.url))
	}
	r.prompts, c.prompts = true, true
	if settings, sshOptions := r.logins.share(); settings != nil {
		c.env = r.sshWith(ctx, sshOptions)
		c.args = append(settings, c.args...)
	}
	return r.run(ctx, c)
}

// sshWith returns the environment in which git adds options to the user's ssh command, if that is OpenSSH.
func (r *remote) sshWith(ctx context.Context, options string) []string {
	if options == "" {
		return nil
	}
	configured, _ := r.git(ctx, "config", "--get", "core.sshCommand") // it fails if there is none
	ssh := cmp.Or(os.Getenv("GIT_SSH_COMMAND"), configured)
	if ssh == "" && os.Getenv("GIT_SSH") == "" {
		ssh = "ssh"
	}
	program, _, _ := strings.Cut(ssh, " ")
	if strings.TrimSuffix(filepath.Base(program), ".exe") != "ssh" {
		return nil
	}
	return []string{"GIT_SSH_COMMAND=" + ssh + " " + options}
}

// withoutPrompts changes an environment so that git and ssh fail where they would ask. GIT_ASKPASS stays, and so does
// an SSH_ASKPASS that is asked for by SSH_ASKPASS_REQUIRE: scripts hand over their secrets that way.
func withoutPrompts(env []string) []string {
	if os.Getenv("SSH_ASKPASS_REQUIRE") == "" {
		env = slices.DeleteFunc(env, func(variable string) bool { return strings.HasPrefix(variable, "SSH_ASKPASS=") })
		env = append(env, "SSH_ASKPASS_REQUIRE=never")
	}
	return append(env, "GIT_TERMINAL_PROMPT=0", "GCM_INTERACTIVE=never")
}
