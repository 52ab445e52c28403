//go:build integration

package hosttest

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

const systemPath = "/usr/bin:/bin:/usr/sbin:/sbin"

// hostsDir is where .ci/install-tools puts the hosts.
func hostsDir() string {
	cache := cmp.Or(os.Getenv("XDG_CACHE_HOME"), filepath.Join(os.Getenv("HOME"), ".cache"))
	return cmp.Or(os.Getenv("CCPKG_HOSTS_DIR"), filepath.Join(cache, "ccpkg-hosts"))
}

// node24Dir is where it puts those that need a newer Node.js than the machine may have.
func node24Dir() string { return hostsDir() + "-node24" }

// checkPins reports a host that is not installed in the version that .ci names.
func checkPins() error {
	goMod, err := exec.Command("go", "env", "GOMOD").Output()
	if err != nil {
		return fmt.Errorf("finding the module: %w", err)
	}
	ci := filepath.Join(filepath.Dir(strings.TrimSpace(string(goMod))), ".ci")
	return cmp.Or(checkList(ci+"/hosts.txt", hostsDir()), checkList(ci+"/hosts-node24.txt", node24Dir()))
}

func checkList(list, dir string) error {
	pins, err := os.ReadFile(list)
	if err != nil {
		return err
	}
	for line := range strings.Lines(string(pins)) {
		pin := strings.Fields(line)
		if len(pin) == 3 && !strings.HasPrefix(line, "#") && installedVersion(dir, pin[1]) != pin[2] {
			return fmt.Errorf("%s: %s %s is not installed; run .ci/install-tools", dir, pin[0], pin[2])
		}
	}
	return nil
}

func installedVersion(dir, npmPackage string) string {
	var installed struct{ Version string }
	data, err := os.ReadFile(filepath.Join(dir, "node_modules", npmPackage, "package.json"))
	if err != nil || json.Unmarshal(data, &installed) != nil {
		return ""
	}
	return installed.Version
}

// lookPath is exec.LookPath for a PATH other than this process's.
func lookPath(name, path string) (string, error) {
	if strings.Contains(name, "/") {
		return name, nil
	}
	for _, dir := range filepath.SplitList(path) {
		if file, err := exec.LookPath(filepath.Join(dir, name)); err == nil {
			return file, nil
		}
	}
	return "", fmt.Errorf("%s is not in %s; run .ci/install-tools", name, path)
}
