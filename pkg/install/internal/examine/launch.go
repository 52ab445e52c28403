package examine

import (
	"errors"
	"io/fs"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/ccpkg/ccpkg/pkg/config"
	"github.com/ccpkg/ccpkg/pkg/install/internal/disk"
	"github.com/ccpkg/ccpkg/pkg/install/internal/render"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
)

// checkLaunch checks what a package's hooks and servers need when a host starts them.
func (e examiner) checkLaunch(name string) error {
	record, err := e.Home.ReadRecord(e.ID, name)
	if errors.Is(err, fs.ErrNotExist) {
		e.reportMissing(e.Home.RecordPath(e.ID, name))
		return nil
	}
	if err != nil {
		return err
	}
	if installed, _ := e.Index.Find(name); installed.Linked && !disk.Exists(record.Root) {
		e.report("link-broken", record.Root, "the linked folder is gone", "run `ccpkg unlink "+name+"`")
	}
	if render.NeedsLauncher(record) && !disk.IsProgram(e.Home.Launcher()) {
		e.report("launcher-missing", e.Home.Launcher(), "hosts cannot start hooks and servers without it", repairHint)
	}
	receipt, _ := e.Receipt(name) // read already
	if !receipt.PortableHooks && skipsAHook(record) {
		e.Damaged[name] = true
		e.Problems = append(e.Problems, Problem{
			Code: "hooks-outdated", Package: name, Fix: repairHint,
			Message: "an older ccpkg skipped some of its hooks, which this one may be able to install",
		})
	}
	namesBareLauncher := func(ours wiring.Edit) bool { return strings.Contains(ours.Entry.Value, `"command":"ccpkg`) }
	if slices.ContainsFunc(receipt.Edits, namesBareLauncher) && !disk.IsProgram("ccpkg") {
		e.report("command-not-found", "", "a committable file starts `ccpkg`, which is not on PATH", "put ccpkg on PATH")
	}
	for _, servers := range []map[string]state.Server{record.MCP, record.LSP} {
		for _, key := range slices.Sorted(maps.Keys(servers)) {
			if argv := servers[key].Argv; len(argv) > 0 && !strings.Contains(argv[0], "${") && !disk.IsProgram(argv[0]) {
				e.report("command-not-found", "", "the server "+key+" needs "+argv[0]+", which is not on PATH", "install "+argv[0])
			}
		}
	}
	for _, key := range slices.Sorted(maps.Keys(record.Secrets)) {
		e.checkSecret(name, key, record)
	}
	e.Problems = append(e.Problems, failingHooks(e.Ledger, name, record)...)
	return nil
}

func skipsAHook(record *state.Record) bool {
	for _, host := range record.Hosts {
		bound := map[int]bool{}
		for _, binding := range host.Bindings {
			for _, index := range binding.Hooks {
				bound[index] = true
			}
		}
		if len(bound) < len(record.Hooks) {
			return true
		}
	}
	return false
}

func (e examiner) checkSecret(name, key string, record *state.Record) {
	s := record.Secrets[key]
	if s.Account == "" {
		set := os.Getenv(config.EnvName(name, key)) != "" || os.Getenv(key) != ""
		for _, host := range record.Hosts {
			set = set || os.Getenv(host.EnvPrefix+key) != ""
		}
		if s.Required && !set {
			e.report("secret-missing", "", "the secret "+key+" is not in the environment", "export "+config.EnvName(name, key))
		}
		return
	}
	switch _, err := e.vault.Read(config.StoreKind(s.Store), s.Account); {
	case errors.Is(err, config.ErrNotFound):
		e.report("secret-missing", "", "the secret "+key+" is no longer in the "+s.Store+" store",
			"run `ccpkg config set "+name+" "+key+"`")
		e.LostSecrets[name], e.Damaged[name] = append(e.LostSecrets[name], key), true
	case err != nil:
		e.report("keyring-unreachable", "", "cannot read the secret "+key+": "+err.Error(),
			"unlock the keyring, or install again with another --secret-store")
	}
}
