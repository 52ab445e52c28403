//go:build integration

package e2e

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/hosttest"
)

// publish writes the sources that other installers install from: the marketplace "shop" as a folder,
// and two repositories that git finds in a folder too.
func (u user) publish() (shop string) {
	shop, forge := filepath.Join(u.Root, "shop"), filepath.Join(u.Root, "forge")
	skill := func(dir, name string) {
		u.WriteFile(filepath.Join(dir, "skills", name, "SKILL.md"),
			fmt.Sprintf("---\nname: %s\ndescription: MARK-%[1]s helps.\n---\nText.\n", name))
	}
	plugin := func(dir, name string) {
		for _, file := range []string{".claude-plugin/plugin.json", "gemini-extension.json"} {
			u.WriteFile(filepath.Join(dir, file), fmt.Sprintf(`{"name": %q, "version": "1.0.0"}`, name))
		}
		skill(dir, name)
	}
	market := func(dir, wanted string) {
		u.WriteFile(filepath.Join(dir, ".claude-plugin/marketplace.json"), fmt.Sprintf(
			`{"name": %q, "owner": {"name": "Acme"}, "plugins": [{"name": %q, "source": "./%[2]s"},
			{"name": "unwanted", "source": "./unwanted"}]}`, filepath.Base(dir), wanted))
		plugin(filepath.Join(dir, wanted), wanted)
		plugin(filepath.Join(dir, "unwanted"), "unwanted")
	}
	market(shop, "near")
	market(forge+"/acme/hub", "far")
	plugin(forge+"/acme/solo", "solo")
	skill(forge+"/acme/solo", "extra")

	u.WriteFile(filepath.Join(u.Home, ".gitconfig"), fmt.Sprintf("[user]\nname = Test\nemail = test@example.com\n"+
		"[url \"file://%s/\"]\ninsteadOf = https://github.com/\ninsteadOf = https://gitlab.com/\n", forge))
	for _, repo := range []string{forge + "/acme/hub", forge + "/acme/solo"} {
		for _, words := range []string{"init -q", "add -A", "commit -qm First", "tag v1", "rm -qr .", "commit -qm Empty"} {
			u.MustRun(append([]string{"git", "-C", repo}, strings.Fields(words)...)...)
		}
		u.MustRun("ln", "-s", repo, repo+".git")
	}
	return shop
}

// The repositories are empty but at their tag, so a ref that is misread fails the test.
func TestAdoptReadsWhatInstallersWrite(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		own, other hosttest.Host
		scope      string
		commands   []string
		marks      []string
	}{
		"claude": {hosttest.Claude, hosttest.Codex, "user", []string{
			"claude plugin marketplace add SHOP", "claude plugin marketplace add https://github.com/acme/hub.git#v1",
			"claude plugin install near@shop", "claude plugin install far@hub",
			"claude plugin install unwanted@shop", "claude plugin disable unwanted@shop",
		}, []string{"MARK-near", "MARK-far"}},
		"claude in a project": {hosttest.Claude, hosttest.Codex, "project", []string{
			"claude plugin marketplace add SHOP", "claude plugin install near@shop --scope local",
		}, []string{"MARK-near"}},
		"codex": {hosttest.Codex, hosttest.Claude, "user", []string{
			"codex plugin marketplace add SHOP", "codex plugin marketplace add acme/hub --ref v1",
			"codex plugin add near@shop", "codex plugin add far@hub",
		}, []string{"MARK-near", "MARK-far"}},
		"copilot": {hosttest.Copilot, hosttest.Claude, "user", []string{
			"copilot plugin marketplace add acme/hub#v1", "copilot plugin install far@hub", "copilot plugin install SHOP/near",
		}, []string{"MARK-near", "MARK-far"}},
		"gemini": {hosttest.Gemini, hosttest.Claude, "user", []string{
			"gemini extensions link SHOP/near --consent",
			"gemini extensions install https://gitlab.com/acme/solo.git --ref v1 --consent",
		}, []string{"MARK-near", "MARK-solo"}},
		"skills": {hosttest.Claude, hosttest.Codex, "user", []string{
			"skills add acme/solo#v1 --skill extra --global --yes --agent claude-code",
		}, []string{"MARK-extra"}},
		"skills in a project": {hosttest.Codex, hosttest.Claude, "project", []string{
			"skills add https://gitlab.com/acme/solo.git#v1 --skill extra --yes --agent codex",
		}, []string{"MARK-extra"}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			u := newUser(t, c.own)
			fill := strings.NewReplacer("SHOP", u.publish()).Replace
			offline := map[string]string{"COPILOT_OFFLINE": "true", "DISABLE_TELEMETRY": "1", "GEMINI_API_KEY": "unused"}
			for _, line := range c.commands {
				if out := u.Exec(hosttest.Command{Args: strings.Fields(fill(line)), Env: offline, Stdin: "y\n"}); out.Exit != 0 {
					t.Fatalf("%s: %s", line, out)
				}
			}
			u.ccpkg("adopt", c.scope)
			for _, host := range []hosttest.Host{c.own, c.other} {
				out := u.Drive(host, hosttest.Turn{})
				u.wantCount(out, 1, c.marks...)
				u.wantCount(out, 0, "MARK-unwanted")
			}
			u.wantIn("a second run", u.ccpkg("adopt", c.scope), "Nothing to adopt")
		})
	}
}
