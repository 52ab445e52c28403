package install

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"testing"
	"time"
)

func twentySkills(name string) sample {
	s := bare(name, "1.0.0")
	for i := range 20 {
		s.skill(fmt.Sprint("skill-", i), "Do the thing.")
	}
	return s
}

func many(count int, build func(name string) sample) []sample {
	var all []sample
	for i := range count {
		all = append(all, build(fmt.Sprint("kit", i)))
	}
	return all
}

// measure runs a job as a whole process, and reports its CPU time and, where the system tells, its peak memory.
func (w *world) measure(b *testing.B, j job, undo func()) {
	var cpu time.Duration
	peak := 0
	for b.Loop() {
		cmd := w.child(j)
		output, err := cmd.CombinedOutput()
		if err != nil {
			b.Fatalf("%v: %s", err, output)
		}
		b.StopTimer()
		cpu += cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
		if match := regexp.MustCompile(`VmHWM:\s*(\d+)`).FindSubmatch(output); match != nil {
			kilobytes, _ := strconv.Atoi(string(match[1]))
			peak = max(peak, kilobytes)
		}
		undo()
		b.StartTimer()
	}
	b.ReportMetric(cpu.Seconds()*1000/float64(b.N), "cpu-ms/op")
	b.ReportMetric(float64(peak)/1024, "peak-MB")
}

func (w *world) measureFreshInstall(b *testing.B, sources ...string) {
	w.measure(b, job{Sources: sources, Options: everywhere(User)}, func() {
		w.delete("home")
		w.mkdir("home")
	})
}

// With 200 packages installed, each should cost at most twice what it does with one.
func BenchmarkBesideInstalledPackages(b *testing.B) {
	for _, count := range []int{1, 200} {
		w := newWorld(b)
		w.install(everywhere(User), many(count, twentySkills)...)
		more := w.pack(twentySkills("more"), filepath.Join(w.sources, "more.ccpkg"))
		b.Run(fmt.Sprint("install/", count), func(b *testing.B) {
			w.measure(b, job{Sources: []string{more}, Options: everywhere(User)}, func() { w.uninstall("more") })
		})
		b.Run(fmt.Sprint("list/", count), func(b *testing.B) { w.measure(b, job{}, func() {}) })
	}
}

// Time should grow linearly, and memory stay under 150 MB. The files are a skill's, so each host gets a copy.
func BenchmarkLargePackage(b *testing.B) {
	for _, size := range []struct{ files, bytes int }{{2_000, 2_000}, {20_000, 2_000}, {1, 40 << 20}, {1, 400 << 20}} {
		b.Run(fmt.Sprintf("%dx%dB", size.files, size.bytes), func(b *testing.B) {
			w := newWorld(b)
			s, random, data := simple("kit", "1.0.0"), rand.NewChaCha8([32]byte{}), make([]byte, size.bytes)
			for i := range size.files {
				_, _ = random.Read(data)
				s.file(fmt.Sprintf("skills/greet/data/%d/%d.bin", i/100, i), string(data))
			}
			file := w.pack(s, filepath.Join(w.sources, "kit.ccpkg"))
			check(b, os.RemoveAll(filepath.Join(w.sources, "kit")))
			w.measureFreshInstall(b, file)
		})
	}
}

func BenchmarkManyPackagesInOneCall(b *testing.B) {
	for _, count := range []int{15, 60, 240} {
		b.Run(strconv.Itoa(count), func(b *testing.B) {
			w := newWorld(b)
			w.measureFreshInstall(b, w.saveAll(many(count, func(name string) sample { return rich(name, "1.0.0") }))...)
		})
	}
}
