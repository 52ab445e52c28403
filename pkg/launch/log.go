package launch

import (
	"os"
	"strings"
	"time"

	"github.com/ccpkg/ccpkg/pkg/internal/runlog"
	"github.com/ccpkg/ccpkg/pkg/internal/state"
)

// LogEntry is one run of a hook, or one start of a server.
type LogEntry struct {
	Time       time.Time `json:"time"`
	Package    string    `json:"package"`
	Scope      string    `json:"scope"` // "user", or a project's id
	Host       string    `json:"host"`
	Event      string    `json:"event"`          // for a server, mcp:KEY or lsp:KEY
	Hook       string    `json:"hook,omitempty"` // its command
	Outcome    string    `json:"outcome"`        // passed, blocked, failed or timed-out
	DurationMS int64     `json:"duration_ms"`
	Error      string    `json:"error,omitempty"` // why it failed, with the end of its standard error
}

// ReadLog returns what Run has recently done for a package, or for all if name is empty, oldest first.
func ReadLog(name string) ([]LogEntry, error) {
	home, err := os.UserHomeDir()
	if err != nil {
		return nil, err
	}
	stored, err := runlog.Read(state.Home(home), name)
	entries := make([]LogEntry, len(stored))
	for i, entry := range stored {
		entries[i] = LogEntry(entry)
	}
	return entries, err
}

func (t *target) logEntry(event string, started time.Time, outcome string) runlog.Entry {
	return runlog.Entry{
		Time: started.UTC(), Package: t.name, Scope: t.scopeID, Host: t.host.ID, Event: event, Outcome: outcome,
		DurationMS: time.Since(started).Milliseconds(),
	}
}

// logStart records a server's start, or a failure of the launcher's own.
func (t *target) logStart(event string, started time.Time, err error) {
	entry := t.logEntry(event, started, runlog.Passed)
	if err != nil {
		entry.Outcome, entry.Error = runlog.Failed, lastPart(t.redact(err.Error()))
	}
	runlog.Append(t.home, entry)
}

// lastPart keeps the start of a long message, which has the exit status, and its end, which has the cause.
func lastPart(message string) string {
	const head, tail = 200, 1800
	if len(message) <= head+tail {
		return message
	}
	return strings.ToValidUTF8(message[:head]+" … "+message[len(message)-tail:], "")
}
