package git

import (
	"fmt"
	"strings"
)

// Meter shows how many bytes of a fetch have arrived.
type Meter interface {
	Set(done, total int64)
	Close() error
}

// progress starts its meter with the first bytes, so that no bar is drawn over a prompt for a password.
type progress struct {
	start func() Meter // may return nil
	meter Meter
}

func (p *progress) set(done, total int64) {
	if p.meter == nil {
		p.meter = p.start()
	}
	if p.meter != nil {
		p.meter.Set(done, total)
	}
}

func (p *progress) close() {
	if p.meter != nil {
		p.meter.Close()
	}
	p.meter = nil
}

// follow reads a line such as "Receiving objects:  40% (2/5), 1.50 MiB | 1.00 MiB/s".
// Git does not know the total size, so the share of objects stands in for the share of bytes.
func (p *progress) follow(line string) {
	var percent, done, all int64
	var size float64
	var unit string
	const format = "Receiving objects: %d%% (%d/%d), %f %s"
	if read, _ := fmt.Sscanf(line, format, &percent, &done, &all, &size, &unit); read >= 3 {
		bytes := int64(size * map[string]float64{"bytes": 1, "KiB": 1 << 10, "MiB": 1 << 20, "GiB": 1 << 30}[unit])
		p.set(bytes, bytes*all/max(done, 1))
	}
}

// messageWriter takes what git writes to stderr, and tells its messages from its progress.
type messageWriter struct {
	progress *progress
	partial  []byte
	kept     []string
}

func (w *messageWriter) Write(p []byte) (int, error) {
	const longestLine = 4096
	for _, b := range p {
		if b == '\n' || b == '\r' {
			w.endLine()
		} else if len(w.partial) < longestLine {
			w.partial = append(w.partial, b)
		}
	}
	return len(p), nil
}

func (w *messageWriter) endLine() {
	const mostLines = 50
	line := strings.TrimSpace(string(w.partial))
	w.partial = w.partial[:0]
	switch isProgress := strings.Contains(line, " objects: ") || strings.Contains(line, " deltas: "); {
	case isProgress && w.progress != nil:
		w.progress.follow(line)
	case !isProgress && line != "" && len(w.kept) < mostLines:
		w.kept = append(w.kept, line)
	}
}

func (w *messageWriter) lines() []string {
	w.endLine()
	return w.kept
}
