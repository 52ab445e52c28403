package install

import "sync"

// Meter shows the progress of one piece of work.
type Meter interface {
	// Set says how many bytes are done. Calls never overlap.
	Set(done, total int64)
	// Close is called once when the work ends, however it ends.
	Close() error
}

type noMeter struct{}

func (noMeter) Set(_, _ int64) {}
func (noMeter) Close() error   { return nil }

// tally adds up the bytes of a plan's trees, which are written in parallel.
type tally struct {
	mu          sync.Mutex
	meter       Meter
	done, total int64
}

// fill returns what writes a tree, and counts it as work to do.
func (t *tally) fill(files tree) func(dir string) error {
	for _, f := range files {
		t.total += f.size
	}
	return func(dir string) error { return files.write(dir, t.add) }
}

func (t *tally) add(size int64) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.done += size
	t.meter.Set(t.done, t.total)
}
