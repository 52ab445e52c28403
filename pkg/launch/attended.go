package launch

import (
	"context"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strconv"
	"strings"
)

// unattended reports whether the host that started us has no interface in which to ask the user:
// no program reads its terminal key by key, or it was given one of the flags.
func unattended(ctx context.Context, flags []string) bool {
	if os.Getenv("CI") == "true" || os.Getenv("GITHUB_ACTIONS") == "true" {
		return true
	}
	if runtime.GOOS == "windows" {
		return false
	}
	terminal, err := os.Open("/dev/tty")
	if err != nil {
		return true
	}
	defer terminal.Close()
	stty := exec.CommandContext(ctx, "stty", "-a")
	stty.Stdin = terminal
	if modes, err := stty.Output(); err == nil && !strings.Contains(string(modes), "-icanon") {
		return true
	}
	pid := strconv.Itoa(os.Getppid())
	for range 2 { // the host's shell, and the host
		line, _ := exec.CommandContext(ctx, "ps", "-ww", "-o", "ppid=", "-o", "args=", "-p", pid).Output()
		words := strings.Fields(string(line))
		if len(words) == 0 {
			break
		}
		isFlag := func(word string) bool { name, _, _ := strings.Cut(word, "="); return slices.Contains(flags, name) }
		if pid = words[0]; slices.ContainsFunc(words, isFlag) {
			return true
		}
	}
	return false
}
