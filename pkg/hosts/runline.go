package hosts

import (
	"strings"

	"github.com/ccpkg/ccpkg/pkg/internal/state"
	"github.com/ccpkg/ccpkg/pkg/internal/wiring"
)

// launch returns the command line that starts a server through the launcher.
func (b *builder) launch(kind, key string) (program string, args []string) {
	return state.Home(b.Home).Launcher(), []string{"run", kind, b.host.ID, b.ScopeID(), b.name, key}
}

// portableLaunch names a bare ccpkg in a project, whose files may be committed. It then finds the project upwards.
func (b *builder) portableLaunch(kind, key string) (program string, args []string) {
	if b.InProject() {
		b.out.NeedsPath = true
		return "ccpkg", []string{"run", kind, b.host.ID, "project", b.name, key}
	}
	return b.launch(kind, key)
}

// shellLine quotes a run line for a POSIX shell. Its arguments are plain words.
// A "$" is kept apart from what follows, because some hosts expand variables before the shell sees the quotes.
func shellLine(program string, args []string) string {
	needsQuotes := func(r rune) bool { return r != '/' && r != '.' && pattern(notInKey).MatchString(string(r)) }
	if strings.ContainsFunc(program, needsQuotes) {
		program = "'" + strings.NewReplacer("'", `'\''`, "$", "$''").Replace(program) + "'"
	}
	return program + " " + strings.Join(args, " ")
}

// forgivingLine is a run line that succeeds even if the launcher is gone, for a host that takes any failure for a veto.
func forgivingLine(site wiring.Site, program string, args []string) string {
	if site.OS == "windows" {
		return "try { & '" + strings.ReplaceAll(program, "'", "''") + "' " + strings.Join(args, " ") + " } catch {}; exit 0"
	}
	return shellLine(program, args) + " || true"
}
