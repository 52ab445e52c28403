//go:build integration

package compare

import (
	"os/exec"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/hosttest"
)

func TestMain(m *testing.M) { hosttest.Main(m) }

// runner is a shell command that takes part in a race.
type runner struct {
	name, command string
	world         *hosttest.World // if it is not the race's
}

// timing is a runner's median time and its largest resident set.
type timing struct {
	seconds, megabytes float64
}

// race runs the commands in turn, round after round, so that all meet the same load. The first round only warms up.
func race(b *testing.B, w *hosttest.World, prepare string, runners ...runner) map[string]timing {
	b.Helper()
	times, peaks := map[string][]float64{}, map[string]float64{}
	round := func() {
		for _, r := range runners {
			world := w
			if r.world != nil {
				world = r.world
			}
			shell(b, world, prepare)
			start := time.Now()
			peaks[r.name] = max(peaks[r.name], shell(b, world, r.command))
			times[r.name] = append(times[r.name], time.Since(start).Seconds())
		}
	}
	round()
	clear(times)
	for b.Loop() {
		round()
	}
	b.ReportMetric(0, "ns/op")
	timings := map[string]timing{}
	for name, all := range times {
		slices.Sort(all)
		timings[name] = timing{all[len(all)/2], peaks[name]}
		b.ReportMetric(timings[name].seconds*1000, name+"-ms")
	}
	return timings
}

// shell runs a command in the world's root, and returns the megabytes of its largest process.
func shell(b *testing.B, w *hosttest.World, command string) float64 {
	b.Helper()
	cmd := exec.Command("/bin/sh", "-c", command)
	cmd.Dir = w.Root
	for name, value := range w.Env {
		cmd.Env = append(cmd.Env, name+"="+value)
	}
	if output, err := cmd.CombinedOutput(); err != nil {
		b.Fatalf("%s: %v\n%s", command, err, output)
	}
	return float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) * 1024 / 1e6
}

// fasterBy and atMost report a figure, and fail the benchmark if it misses its target.
func fasterBy(b *testing.B, ratio, target float64) {
	b.Helper()
	if b.ReportMetric(ratio, "x-faster"); ratio < target {
		b.Errorf("%.2f times as fast, below the target of %g", ratio, target)
	}
}

func atMost(b *testing.B, unit string, figure, target float64) {
	b.Helper()
	if b.ReportMetric(figure, unit); figure > target {
		b.Errorf("%.2f %s, above the target of %g", figure, unit, target)
	}
}
