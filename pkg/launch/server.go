package launch

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/config"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/internal/vars"
	"github.com/ccpkg/ccpkg/pkg/launch/internal/relay"
)

// serve starts an MCP or LSP server.
func (t *target) serve(ctx context.Context, kind, key string, streams Streams) (int, error) {
	servers := t.MCP
	if kind == "lsp" {
		servers = t.LSP
	}
	server, ok := servers[key]
	if !ok {
		return 0, fmt.Errorf("it has no server %s any more; restart %s", key, t.host.Name)
	}
	if err := checkPins(server.Pins); err != nil {
		return 0, err
	}
	if err := t.readSecrets(slotsIn(server.Templates()...), serverKeyringDeadline); err != nil {
		return 0, err
	}
	status, err := t.start(ctx, server, streams)
	if err != nil {
		return 0, errors.New("server " + key + ": " + t.redact(err.Error()))
	}
	return status, nil
}

func (t *target) start(ctx context.Context, server state.Server, streams Streams) (int, error) {
	builtins := t.builtins()
	if server.URL != "" {
		t.onStart()
		return 0, t.bridge(ctx, server, builtins, streams)
	}
	argv := make([]string, len(server.Argv))
	for i, template := range server.Argv {
		argv[i] = t.expand(template, builtins)
	}
	if server.Cwd != "" {
		cwd := t.expand(server.Cwd, builtins)
		if inside, err := filepath.Rel(t.Data, cwd); err == nil && filepath.IsLocal(inside) {
			_ = os.MkdirAll(cwd, 0o700) // the data folder starts empty; Chdir reports a failure
		}
		if err := os.Chdir(cwd); err != nil {
			return 0, err
		}
	}
	return replaceProcess(ctx, argv, environ(t.serverEnvironment(server, builtins)), t.onStart)
}

// bridge stands in for an HTTP server whose URL or headers must stay out of the host's config.
func (t *target) bridge(ctx context.Context, server state.Server, builtins map[string]string, streams Streams) error {
	to := relay.Server{
		URL: t.expand(server.URL, builtins), Headers: map[string]string{}, SSE: server.Type == "sse",
		Advice: t.credentialAdvice(server),
	}
	for name, template := range server.Headers {
		if !t.drawsOnNothing(template) { // "Bearer " alone would fail where no header works
			to.Headers[name] = t.expand(template, builtins)
		}
	}
	return relay.Run(ctx, relay.Host{
		In: streams.In, Out: streams.Out, Redact: t.redact,
		Warn: func(message string) { warn(streams.Err, t.name+": "+message) },
	}, to)
}

// credentialAdvice says how to change what a server is sent: its secret, or else a variable or a value.
func (t *target) credentialAdvice(server state.Server) string {
	key := "KEY"
	refs := vars.Find(strings.Join(server.Templates(), " "))
	isSecret := func(ref vars.Ref) bool { _, ok := t.Secrets[ref.Name]; return ok && ref.Config }
	if i := slices.IndexFunc(refs, isSecret); i >= 0 {
		key = refs[i].Name
	} else if i := slices.IndexFunc(refs, func(ref vars.Ref) bool { return !ref.Config }); i >= 0 {
		return fmt.Sprintf("check the variable %s, and restart %s", refs[i].Name, t.host.Name)
	}
	if t.Secrets[key].Store == string(config.StoreEnv) {
		return fmt.Sprintf("check the variable %s, and restart %s", config.EnvName(t.name, key), t.host.Name)
	}
	return fmt.Sprintf("run `ccpkg config set %s %s`, and restart %s", t.name, key, t.host.Name)
}

func (t *target) serverEnvironment(server state.Server, builtins map[string]string) map[string]string {
	env := maps.Clone(builtins)
	prefix := t.Hosts[t.host.ID].EnvPrefix
	for name, template := range server.Env {
		env[name] = t.expand(template, builtins)
		if env[name] == "" && template == "${config."+name+"}" {
			env[name] = os.Getenv(name) // a slot with no value does not hide the user's own variable
		}
		drawsOnSecret := slices.ContainsFunc(slotsIn(template), func(slot string) bool {
			_, ok := t.Secrets[slot]
			return ok
		})
		if _, declared := server.Env[prefix+name]; drawsOnSecret && !declared {
			env[prefix+name] = env[name]
		}
	}
	return env
}

// drawsOnNothing reports whether a template names slots, and none of them has a value.
func (t *target) drawsOnNothing(template string) bool {
	slots := slotsIn(template)
	hasValue := func(slot string) bool { return t.secrets[slot]+t.Values[slot] != "" }
	return len(slots) > 0 && !slices.ContainsFunc(slots, hasValue)
}

func slotsIn(templates ...string) []string {
	var slots []string
	for _, template := range templates {
		for _, ref := range vars.Find(template) {
			if ref.Config {
				slots = append(slots, ref.Name)
			}
		}
	}
	return slots
}
