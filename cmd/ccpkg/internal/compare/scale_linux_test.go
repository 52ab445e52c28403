//go:build integration

package compare

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ccpkg/ccpkg/cmd/ccpkg/internal/hosttest"
)

// BenchmarkTenTimesTheSize allows half as much again as linear growth, for a disk cache that no longer holds it all.
func BenchmarkTenTimesTheSize(b *testing.B) {
	w := newWorld(b)
	bulky(b, w, "base", 1)
	bulky(b, w, "files", 10)
	skills(b, w, "single", false)
	shell(b, w, "find files/assets -type f -name '*.go' ! -path '*/net/*' -exec cat {} + >text && "+
		"cat text text | head -c 400000000 >single/all.txt && rm text")
	shell(b, w, "ccpkg pack single -o single.ccpkg")
	for _, job := range []string{
		"pack @ -o out.ccpkg", "verify @.ccpkg", "unpack @.ccpkg -o out", "install @.ccpkg" + allHosts,
	} {
		b.Run(strings.Fields(job)[0], func(b *testing.B) {
			var runners []runner
			for _, name := range []string{"base", "files", "single"} {
				runners = append(runners, runner{name: name, command: "ccpkg " + strings.ReplaceAll(job, "@", name)})
			}
			t := race(b, w, `rm -rf out out.ccpkg "$HOME" && mkdir "$HOME" && sync`, runners...)
			atMost(b, "x-the-time", max(t["files"].seconds, t["single"].seconds)/t["base"].seconds, 15)
			atMost(b, "peak-MB", max(t["files"].megabytes, t["single"].megabytes), 150)
		})
	}
}

func BenchmarkTenTimesTheSkills(b *testing.B) {
	w := newWorld(b)
	collection(b, w, "base", 200)
	collection(b, w, "many", 2000)
	t := race(b, w, emptyHome+" && sync",
		runner{name: "base", command: "ccpkg install ./base" + allHosts},
		runner{name: "many", command: "ccpkg install ./many" + allHosts})
	atMost(b, "x-the-time", t["many"].seconds/t["base"].seconds, 15)
	atMost(b, "peak-MB", t["many"].megabytes, 150)
}

// BenchmarkCheckouts installs the folders that $CCPKG_TEST_CHECKOUTS lists, as PATH does.
// If $CCPKG_TEST_BASELINE names another build of ccpkg, it has to take a third of that one's time.
func BenchmarkCheckouts(b *testing.B) {
	baseline := os.Getenv("CCPKG_TEST_BASELINE")
	for _, folder := range filepath.SplitList(os.Getenv("CCPKG_TEST_CHECKOUTS")) {
		b.Run(filepath.Base(folder), func(b *testing.B) {
			w := newWorld(b)
			w.Env["CHECKOUT"], w.Env["BASELINE"] = folder, baseline
			runners := []runner{{name: "ccpkg", command: `ccpkg install "$CHECKOUT"` + allHosts}}
			if baseline != "" {
				runners = append(runners, runner{name: "baseline", command: `"$BASELINE" install "$CHECKOUT"` + allHosts})
			}
			t := race(b, w, emptyHome+" && sync", runners...)
			if atMost(b, "peak-MB", t["ccpkg"].megabytes, 150); baseline != "" {
				fasterBy(b, t["baseline"].seconds/t["ccpkg"].seconds, 3)
			}
		})
	}
}

func BenchmarkBeside200Packages(b *testing.B) {
	few, many := newWorld(b), newWorld(b)
	for w, count := range map[*hosttest.World]int{few: 1, many: 200} {
		skills(b, w, "extra", false)
		skills(b, w, "hooked", true)
		shell(b, w, "ccpkg pack extra -o extra.ccpkg && ccpkg install ./hooked"+allHosts)
		for i := 1; i < count; i++ {
			rename := fmt.Sprintf(`sed -i 's/"name": "[a-z0-9]*", "version"/"name": "p%d", "version"/' hooked/manifest.json`, i)
			shell(b, w, rename+" && ccpkg install ./hooked"+allHosts)
		}
		hookCall(w)
	}
	for _, job := range []struct{ name, prepare, command string }{
		{"install", "ccpkg uninstall extra; sync", "ccpkg install extra.ccpkg" + allHosts},
		{"list", "true", "ccpkg list"},
		{"hook", "true", hookCall(few)},
	} {
		b.Run(job.name, func(b *testing.B) {
			t := race(b, few, job.prepare, runner{"one", job.command, few}, runner{"200", job.command, many})
			atMost(b, "x-the-time", t["200"].seconds/t["one"].seconds, 2)
		})
	}
}
