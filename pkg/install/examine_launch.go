package install

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/config"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
)

// checkLaunch checks what a package's hooks and servers need when a host starts them.
func (e *examination) checkLaunch(name string) error {
	record, err := e.home.ReadRecord(e.id, name)
	if errors.Is(err, fs.ErrNotExist) {
		e.compare(name, e.home.RecordPath(e.id, name), "record", "")
		return nil
	}
	if err != nil {
		return err
	}
	if installed, _ := e.index.Find(name); installed.Linked && !exists(record.Root) {
		e.report("link-broken", name, record.Root, "the linked folder is gone", "run `ccpkg unlink "+name+"`")
	}
	if launched(record) && !isProgram(e.home.Launcher()) {
		e.report("launcher-missing", name, e.home.Launcher(), "hosts cannot start hooks and servers without it", repairHint)
	}
	if e.namesBareLauncher(name) && !isProgram("ccpkg") {
		e.report("command-not-found", name, "", "a committable file starts `ccpkg`, which is not on PATH", "put ccpkg on PATH")
	}
	for _, servers := range []map[string]state.Server{record.MCP, record.LSP} {
		for _, key := range slices.Sorted(maps.Keys(servers)) {
			if argv := servers[key].Argv; len(argv) > 0 && !strings.Contains(argv[0], "${") && !isProgram(argv[0]) {
				e.report("command-not-found", name, "", fmt.Sprintf("the server %s needs %s, which is not on PATH", key, argv[0]), "install "+argv[0])
			}
		}
	}
	for _, key := range slices.Sorted(maps.Keys(record.Secrets)) {
		e.checkSecret(name, key, record)
	}
	return nil
}

func (e *examination) namesBareLauncher(name string) bool {
	r, _ := e.receipt(name) // read already
	for _, written := range r.Edits {
		if strings.Contains(written.Entry.Value, `"command":"ccpkg`) {
			return true
		}
	}
	return false
}

func (e *examination) checkSecret(name, key string, record *state.Record) {
	s := record.Secrets[key]
	if s.Account == "" {
		set := os.Getenv(config.EnvName(name, key)) != "" || os.Getenv(key) != ""
		for _, host := range record.Hosts {
			set = set || os.Getenv(host.EnvPrefix+key) != ""
		}
		if s.Required && !set {
			e.report("secret-missing", name, "", "the secret "+key+" is not in the environment", "export "+config.EnvName(name, key))
		}
		return
	}
	_, err := e.op.readSecret(secret{store: config.StoreKind(s.Store), account: s.Account})
	switch {
	case errors.Is(err, config.ErrNotFound):
		e.report("secret-missing", name, "", "the secret "+key+" is no longer in the "+s.Store+" store", "run `ccpkg config set "+name+" "+key+"`")
		e.lostSecrets[name], e.damaged[name] = append(e.lostSecrets[name], key), true
	case err != nil:
		e.report("keyring-unreachable", name, "", "cannot read the secret "+key+": "+err.Error(), "unlock the keyring, or install again with another --secret-store")
	}
}
