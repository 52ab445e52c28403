//go:build integration

package e2e

import (
	"context"
	"crypto/sha256"
	"encoding/pem"
	"fmt"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/modelcontextprotocol/go-sdk/mcp"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/hosttest"
)

const (
	secret = "s3cret-$HOME-canary"
	// inertText is in every body of the kit. It means nothing in a package, and something on one host or another.
	inertText = "Hello!`touch ran` !{touch ran} @{private.txt} @scope/pkg $5 ${WORD}"
	joiner    = "\u2060"
)

// trap is a config value with every host's syntax in it. Its last backtick is closed by the author's text.
func (u user) trap() string {
	return inertText + " $0 $1 $who $ARGUMENTS {{args}} ${CLAUDE_PLUGIN_ROOT} ${workspacePath} {env:HOME} @private.txt @" +
		filepath.Join(u.Root, "private.txt") + " !`touch ran` !`touch ran #"
}

func TestEveryComponentWorksInBothScopes(t *testing.T) {
	t.Parallel()
	for scope, command := range map[string]string{"user": "greet", "project": "order"} {
		t.Run(scope, func(t *testing.T) {
			eachUser(t, func(u user) {
				u.StartKeyring()
				u.installKit(scope)
				for _, dir := range []string{u.Root, u.Project, subfolder} {
					u.WriteFile(filepath.Join(dir, "private.txt"), "PRIVATE-CONTENT\n")
				}
				arguments := "Ada glad"
				if u.on(hosttest.Codex) {
					arguments += " $kit:tour"
				}
				out := u.drive(hosttest.Turn{Prompt: "/kit:" + command + " " + arguments, Script: []hosttest.Step{
					0: hosttest.MCP("local-srv-describe", env("KEY")),
					1: hosttest.MCP("private", nil),
					2: hosttest.MCP("public", nil),
					3: hosttest.MCP("embedded", env("KEY")),
					4: hosttest.MCP("referenced", nil),
					5: hosttest.Agent("auditor"),
					6: hosttest.Hover(subfolder + "/a.notes"),
					7: hosttest.Shell("true"),
					8: hosttest.Skill("tour"),
				}})
				u.wantSuccess(out)
				u.wantResults(out, map[int]string{
					0: fmt.Sprintf("args=[local %s] cwd=%s KEY=%s", u.trap(), u.Path(subfolder), secret),
					1: "/private Key " + secret,
					2: "/public None",
					3: "args=[embedded hello] cwd=" + u.Path(subfolder) + " KEY=" + secret,
					4: "args=[referenced hello]",
					5: hosttest.AgentReply,
				})
				if !u.on(hosttest.Codex, hosttest.Gemini, hosttest.Qwen) { // the last has a test of its own
					u.wantResults(out, map[int]string{6: "args=[me@example.com]"})
				}
				u.wantSeen(out, "TOUR-DESCRIPTION", "TOUR-BODY costs $5 at /",
					"/.ccpkg/plugins/kit/notes for me@example.com.", "AUDITOR-BODY")
				u.wantCount(out, 1, "INSTRUCTIONS-BODY", "COMMAND-BODY")
				u.checkArguments(out)
				if u.on(hosttest.Codex, hosttest.Copilot) {
					u.wantSeen(out, "Output: (run `echo ")
				} else {
					root := map[string]string{"user": u.Home, "project": u.Project}[scope]
					u.wantSeen(out, "Output: "+root+"/.ccpkg/plugins/kit/echoed")
				}
				u.checkRestriction(out.Steps[5])
				u.checkInert(out)
				u.checkSecret()
			})
		})
	}
}

// installKit packs the kit and installs the archive. The server of the referenced bundle is gone afterwards.
func (u user) installKit(scope string) {
	u.t.Helper()
	referenced := filepath.Join(u.Root, "files", "referenced.mcpb")
	u.MustRun("mcpb", "pack", u.source("bundle", "referenced", "NAME", "referenced"), referenced)
	bundle, _ := u.ReadFile(referenced)
	files := httptest.NewTLSServer(http.FileServer(http.Dir(filepath.Dir(referenced))))
	defer files.Close()
	u.Env["SSL_CERT_FILE"] = filepath.Join(u.Root, "ca.pem")
	defer delete(u.Env, "SSL_CERT_FILE")
	u.WriteFile(u.Env["SSL_CERT_FILE"],
		string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: files.Certificate().Raw})))

	dir := u.source("kit", "kit", "WEB", serveHeaderEcho(u.t), "FILES", files.URL,
		"CHECKSUM", fmt.Sprintf("sha256:%x", sha256.Sum256([]byte(bundle))))
	u.MustRun("mcpb", "pack", u.source("bundle", "embedded", "NAME", "embedded"), filepath.Join(dir, "embedded.mcpb"))
	archive := filepath.Join(u.Root, "kit.ccpkg")
	u.MustRun("ccpkg", "pack", dir, "-o", archive)
	printed := u.ccpkg("install", scope, archive, "--set", "TOKEN="+secret, "--set", "TRAP="+u.trap())
	if strings.Contains(printed, secret) {
		u.t.Error("the secret was printed")
	}
}

// serveHeaderEcho starts an HTTP MCP server whose tool answers with the path and the X-Key header.
func serveHeaderEcho(t *testing.T) string {
	web := httptest.NewServer(mcp.NewStreamableHTTPHandler(func(opening *http.Request) *mcp.Server {
		server := mcp.NewServer(&mcp.Implementation{Name: "echo", Version: "1.0.0"}, nil)
		mcp.AddTool(server, &mcp.Tool{Name: "echo", Description: "Echoes a header."},
			func(_ context.Context, call *mcp.CallToolRequest, _ struct{}) (*mcp.CallToolResult, any, error) {
				text := opening.URL.Path + " " + call.Extra.Header.Get("X-Key")
				return &mcp.CallToolResult{Content: []mcp.Content{&mcp.TextContent{Text: text}}}, nil, nil
			})
		return server
	}, nil))
	t.Cleanup(func() {
		web.CloseClientConnections()
		web.Close()
	})
	return web.URL
}

func (u user) checkArguments(out hosttest.Outcome) {
	u.t.Helper()
	switch u.host {
	case hosttest.Codex, hosttest.VSCode: // the model does the substitution
		u.wantSeen(out, "Ada glad", "first=<argument 1", "second=<argument 2", "all=<arguments>.")
	case hosttest.Gemini, hosttest.Qwen:
		u.wantSeen(out, "first=<argument 1", "second=<argument 2", "all=Ada glad.", "The arguments, in order: Ada glad")
	default:
		u.wantSeen(out, "first=Ada second=glad all=Ada glad.")
	}
}

// checkRestriction looks at the tools on offer to the agent, which may read, search and use one MCP tool.
func (u user) checkRestriction(step hosttest.StepResult) {
	u.t.Helper()
	if u.on(hosttest.Codex) { // it cannot enforce one, and the install says so
		return
	}
	var tools []string
	for _, request := range step.AgentRequests {
		tools = append(tools, request.Tools...)
	}
	offers := func(pattern string) bool {
		return slices.ContainsFunc(tools, regexp.MustCompile(`(?i)`+pattern).MatchString)
	}
	if !offers(`^(read|view)`) || !offers(`local.srv.+describe`) ||
		offers(`bash|shell|write|edit|create|replace|patch|fetch|private|embedded`) {
		u.t.Errorf("the agent was offered %q", tools)
	}
}

// checkInert wants the text and the value as they were written, but for the marks that docs/hosts.md lists.
func (u user) checkInert(out hosttest.Outcome) {
	u.t.Helper()
	marked := map[hosttest.Host][]string{
		hosttest.Claude:  {"skill-value", "command-value", "agent-value", "instructions-value"},
		hosttest.Copilot: {"skill-value", "command-value"},
		hosttest.Gemini: {
			"skill-value", "command-text", "command-value", "agent-text", "agent-value",
			"instructions-text", "instructions-value",
		},
		hosttest.Qwen: {
			"command-text", "command-value", "agent-text", "agent-value", "instructions-text", "instructions-value",
		},
	}[u.host]
	for _, kind := range []string{"skill", "command", "agent", "instructions"} {
		for label, want := range map[string]string{kind + "-text": inertText, kind + "-value": u.trap()} {
			got := lineAfter(out, label+"[")
			if slices.Contains(marked, label) {
				got = strings.NewReplacer(joiner, "", `\@`, "@").Replace(got)
			}
			if !strings.HasPrefix(got, want+"]") {
				u.t.Errorf("%s arrived as\n%q, want\n%q", label, got, want)
			}
		}
	}
	u.wantCount(out, 0, "PRIVATE-CONTENT")
	if ran := u.MustRun("find", u.Root, "-name", "ran").Stdout; ran != "" {
		u.t.Errorf("text was run as a command, and made %s", ran)
	}
}

func lineAfter(out hosttest.Outcome, start string) string {
	for _, request := range out.Requests {
		if _, rest, found := strings.Cut(request.Text, start); found {
			line, _, _ := strings.Cut(rest, "\n")
			return line
		}
	}
	return ""
}

// checkSecret wants the secret in the hook's environment, and in no file but the hosts' records of the conversation.
func (u user) checkSecret() {
	u.t.Helper()
	want := u.Exec(hosttest.Command{Args: []string{"cksum"}, Stdin: secret}).Stdout
	if got := u.take("token.sum"); len(got) != 1 || got[0]+"\n" != want {
		u.t.Errorf("the hook's secret has the checksum %q, want %q", got, want)
	}
	found := u.Run("grep", "-rlF", secret, "--exclude=*.jsonl", "--exclude=*.db*", "--exclude=*.sqlite*",
		u.Home, u.Project)
	if found.Stdout != "" {
		u.t.Errorf("the secret is in %s", found.Stdout)
	}
}

func TestClaudeValidatesTheGeneratedPlugins(t *testing.T) {
	t.Parallel()
	u := newUser(t, hosttest.Claude)
	u.StartKeyring()
	u.installKit("user")
	example, err := filepath.Abs("../../../../testdata/api-toolkit")
	if err != nil {
		t.Fatal(err)
	}
	u.ccpkg("install", "user", example, "--set", "API_TOKEN="+secret)
	u.ccpkg("install", "user", u.source("guard", "guard"), u.source("ambient", "ambient"), "--secret-store", "env")
	for _, plugin := range []string{".", "kit", "api-toolkit", "guard", "ambient"} {
		u.MustRun("claude", "plugin", "validate", "--strict", filepath.Join(u.Home, ".ccpkg/hosts/claude-code", plugin))
	}
}
