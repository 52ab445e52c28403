package archive_test

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/ccpkg/ccpkg/pkg/archive"
)

// eachShape runs a benchmark on folders of about 40 MB, from one file to many small ones.
func eachShape(b *testing.B, measure func(b *testing.B, dir string)) {
	for _, count := range []int{1, 2_000, 20_000} {
		b.Run(fmt.Sprint(count, "-files"), func(b *testing.B) {
			const total = 40_000_000
			var pairs []string
			for i := range count {
				pairs = append(pairs, fmt.Sprintf("%d/%d.txt", i/20, i), prose(total/count, uint64(i)))
			}
			b.SetBytes(total)
			b.ReportAllocs()
			measure(b, onDisk(b, files(pairs...)))
		})
	}
}

func BenchmarkPack(b *testing.B) {
	eachShape(b, func(b *testing.B, dir string) {
		for b.Loop() {
			_, err := archive.Pack(b.Context(), folder(b, dir), dir+".ccpkg", archive.Options{})
			check(b, err)
		}
	})
}

func BenchmarkVerify(b *testing.B) {
	eachShape(b, func(b *testing.B, dir string) {
		file := pack(b, folder(b, dir))
		for b.Loop() {
			check(b, verify(b, file))
		}
	})
}

func BenchmarkUnpack(b *testing.B) {
	eachShape(b, func(b *testing.B, dir string) {
		a, out := open(b, pack(b, folder(b, dir))), filepath.Join(b.TempDir(), "out")
		for b.Loop() {
			_, err := a.Unpack(b.Context(), out, archive.Options{})
			b.StopTimer()
			check(b, err)
			check(b, os.RemoveAll(out))
			b.StartTimer()
		}
	})
}
