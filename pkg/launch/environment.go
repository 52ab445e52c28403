package launch

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/ccpkg/ccpkg/pkg/archive"
	"github.com/ccpkg/ccpkg/pkg/config"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/internal/vars"
)

const dataVariable = "CLAUDE_PLUGIN_DATA"

// A host waits on a hook, while a server's start leaves time to unlock the keyring.
const (
	hookKeyringDeadline   = 5 * time.Second
	serverKeyringDeadline = 25 * time.Second
)

// builtins returns the variables that every hook and server gets.
func (t *target) builtins() map[string]string {
	_ = os.MkdirAll(t.Data, 0o700) // only a script that uses the folder will mind its absence
	project := t.projectDir()
	return map[string]string{
		"CCPKG_ROOT": t.Root, "CLAUDE_PLUGIN_ROOT": t.Root,
		"CCPKG_PROJECT_DIR": project, "CLAUDE_PROJECT_DIR": project,
		"CCPKG_HOST": t.host.ID, dataVariable: t.Data,
		"PLUGIN_ROOT": t.Root, "PLUGIN_DATA": t.Data,
	}
}

// environ returns the process's environment with extra laid over it.
func environ(extra map[string]string) []string {
	env := slices.DeleteFunc(os.Environ(), func(entry string) bool {
		name, _, _ := strings.Cut(entry, "=")
		_, replaced := extra[name]
		return replaced
	})
	for _, name := range slices.Sorted(maps.Keys(extra)) {
		env = append(env, name+"="+extra[name])
	}
	return env
}

// readSecrets fetches the named slots that are secrets. It goes on after a failure, and returns them all.
func (t *target) readSecrets(keys []string, deadline time.Duration) error {
	stores := map[string]config.Store{
		string(config.StoreKeyring): config.Keyring(deadline),
		string(config.StoreFile):    config.FileStore(t.home.Secrets()),
	}
	var failures []error
	for _, key := range keys {
		secret, isSecret := t.Secrets[key]
		if _, done := t.secrets[key]; done || !isSecret {
			continue
		}
		value, err := t.readSecret(key, secret, stores[secret.Store])
		t.secrets[key] = value
		failures = append(failures, err)
	}
	return errors.Join(failures...)
}

func (t *target) readSecret(key string, secret state.Secret, store config.Store) (string, error) {
	if store != nil {
		value, err := store.Get(secret.Account)
		if errors.Is(err, config.ErrNotFound) {
			return "", fmt.Errorf("the secret %s is no longer in the %s store; run `ccpkg config set %s %s`",
				key, secret.Store, t.name, key)
		}
		if err != nil {
			return "", fmt.Errorf("cannot read the secret %s: %w", key, err)
		}
		return value, nil
	}
	value := ""
	if secret.Store == string(config.StoreEnv) {
		value = cmp.Or(os.Getenv(config.EnvName(t.name, key)), os.Getenv(t.Hosts[t.host.ID].EnvPrefix+key), os.Getenv(key))
	}
	if value == "" && secret.Required {
		return "", fmt.Errorf("the secret %s is not set; export %s before starting %s",
			key, config.EnvName(t.name, key), t.host.Name)
	}
	return value, nil
}

// expand fills a template once: from the slots, our own variables, and then the environment.
func (t *target) expand(template string, builtins map[string]string) string {
	return vars.Resolve(template, func(ref vars.Ref) string {
		if ref.Config {
			return cmp.Or(t.secrets[ref.Name], t.Values[ref.Name])
		}
		return cmp.Or(builtins[ref.Name], os.Getenv(ref.Name))
	})
}

// redact masks the secrets read so far in a message of ours.
func (t *target) redact(message string) string {
	longestFirst := func(a, b string) int { return len(b) - len(a) } // one secret may be part of another
	for _, secret := range slices.SortedFunc(maps.Values(t.secrets), longestFirst) {
		if secret == "" {
			continue
		}
		quoted := strings.Trim(fmt.Sprintf("%q", secret), `"`)
		for _, form := range []string{secret, url.QueryEscape(secret), url.PathEscape(secret), quoted} {
			message = strings.ReplaceAll(message, form, secretMark)
		}
	}
	return message
}

// checkPins refuses a file that is not the one the user approved: a checkout can overwrite ignored files.
func checkPins(pins state.Pins) error {
	for path, approved := range pins {
		if digest, err := archive.Digest(path); err != nil || digest != approved {
			return fmt.Errorf("%s is missing or has changed since you approved it; run `ccpkg doctor --fix`", path)
		}
	}
	return nil
}
