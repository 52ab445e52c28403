package launch

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"

	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/internal/vars"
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
		headers := map[string]string{}
		for name, template := range server.Headers {
			if !t.drawsOnNothing(template) { // "Bearer " alone would fail where no header works
				headers[name] = t.expand(template, builtins)
			}
		}
		return 0, bridge(ctx, endpoint{server.Type, t.expand(server.URL, builtins), headers, t.redact}, streams)
	}
	argv := make([]string, len(server.Argv))
	for i, template := range server.Argv {
		argv[i] = t.expand(template, builtins)
	}
	if server.Cwd != "" {
		if err := os.Chdir(t.expand(server.Cwd, builtins)); err != nil {
			return 0, err
		}
	}
	return replaceProcess(ctx, argv, environ(t.serverEnvironment(server, builtins)))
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
