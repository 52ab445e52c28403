package launch_test

import (
	"os"
	"path/filepath"
	"testing"
	"time"
)

func TestHookWaitsForAnUpdateThatIsHalfDone(t *testing.T) {
	w := newWorld(t)
	w.hooks(`{"pre-tool-use": [{"command": "scripts/hook.sh"}]}`, "#!/bin/sh\nexit 2\n")
	script := filepath.Join(w.home, ".ccpkg/plugins/demo/scripts/hook.sh")
	if err := os.Rename(script, script+".staged"); err != nil {
		t.Fatal(err)
	}
	w.write(w.home, map[string]string{".ccpkg/state/journal": ""})
	time.AfterFunc(100*time.Millisecond, func() {
		_ = os.Rename(script+".staged", script)
		_ = os.Remove(filepath.Join(w.home, ".ccpkg/state/journal"))
	})
	contains(t, w.run(beforeTool, shellCall).stdout, "deny")
}
