package term

import (
	"io"
	"strings"
	"time"

	"github.com/schollz/progressbar/v3"
)

// quietPeriod is how long work may take before it gets a progress bar.
const quietPeriod = 300 * time.Millisecond

// barColumns is the most that a bar takes up.
const barColumns = 79

// meter is one bar for all the work that is under way, since parallel bars would overwrite each other.
type meter struct {
	label       string
	started     time.Time
	tasks       int
	done, total int64
	bar         *progressbar.ProgressBar
	screen      io.Writer
}

// clear wipes the bar's line itself, because the library's Clear leaves the text standing on Windows.
func (m *meter) clear() {
	if m != nil && m.bar != nil {
		_, _ = io.WriteString(m.screen, "\r"+strings.Repeat(" ", barColumns)+"\r")
	}
}

// Task is a piece of work that shows its progress on a terminal. Write counts bytes as done.
type Task struct {
	t           *Terminal
	done, total int64
	closed      bool
}

// Task starts a piece of work. total is -1 if it is not known yet.
func (t *Terminal) Task(label string, total int64) *Task {
	t.mu.Lock()
	if t.progress == nil {
		t.progress = &meter{label: shorten(OneLine(label)), started: time.Now()}
	}
	t.progress.tasks++
	t.mu.Unlock()
	task := &Task{t: t}
	task.Set(0, max(total, 0))
	return task
}

// shorten keeps the bar within 80 columns. One that wraps would leave a line behind at each update.
func shorten(label string) string {
	const kept = 16
	if runes := []rune(label); len(runes) > 2*kept+3 {
		return string(runes[:kept]) + "..." + string(runes[len(runes)-kept:])
	}
	return label
}

// Download is Task in the form that registry.Client wants.
func (t *Terminal) Download(label string, total int64) io.WriteCloser { return t.Task(label, total) }

// Set says how far the work is.
func (k *Task) Set(done, total int64) {
	k.t.mu.Lock()
	defer k.t.mu.Unlock()
	if k.closed {
		return
	}
	m := k.t.progress
	m.done, m.total = m.done+done-k.done, m.total+total-k.total
	k.done, k.total = done, total
	if !k.t.Err.terminal || time.Since(m.started) < quietPeriod {
		return
	}
	limit := max(m.total, m.done+1) // a full bar would take no more updates
	if m.bar == nil {
		m.screen = k.t.Err.file
		m.bar = progressbar.NewOptions64(limit,
			progressbar.OptionSetWriter(m.screen), progressbar.OptionSetDescription(m.label), progressbar.OptionShowBytes(true),
			progressbar.OptionSetWidth(20), progressbar.OptionSetPredictTime(false), progressbar.OptionSetElapsedTime(false),
			progressbar.OptionThrottle(80*time.Millisecond))
	}
	if m.bar.GetMax64() != limit {
		m.bar.ChangeMax64(limit)
	}
	_ = m.bar.Set64(m.done)
}

func (k *Task) Write(p []byte) (int, error) {
	k.Set(k.done+int64(len(p)), k.total)
	return len(p), nil
}

// Close ends the work, and with the last one removes the bar.
func (k *Task) Close() error {
	k.t.mu.Lock()
	defer k.t.mu.Unlock()
	if k.closed {
		return nil
	}
	k.closed = true
	if k.t.progress.tasks--; k.t.progress.tasks == 0 {
		k.t.progress.clear()
		k.t.progress = nil
	}
	return nil
}
