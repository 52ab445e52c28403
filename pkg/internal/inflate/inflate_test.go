package inflate

import (
	"bytes"
	stdflate "compress/flate"
	"io"
	"math/rand/v2"
	"os"
	"testing"

	"github.com/klauspost/compress/flate"
)

func samples(t testing.TB) [][]byte {
	source, err := os.ReadFile("huffman.go")
	if err != nil {
		t.Fatal(err)
	}
	random := rand.New(rand.NewPCG(1, 2))
	noise, skewed := make([]byte, 70_000), make([]byte, 150_000)
	for i := range noise {
		noise[i] = byte(random.Uint32())
	}
	for i := range skewed {
		skewed[i] = byte(random.ExpFloat64() * 3) // rare bytes get the widest codes
	}
	all := [][]byte{nil, {'a'}, source[:200], source, noise, skewed, make([]byte, 100_000), bytes.Repeat(noise[:32_000], 3)}
	for period := 1; period <= 2*stride+1; period++ {
		all = append(all, bytes.Repeat(noise[:period], 40))
	}
	return all
}

// streams compresses data with two encoders at every kind of level, with a flush in the middle.
func streams(t testing.TB, data []byte) (all [][]byte) {
	type encoder interface {
		io.WriteCloser
		Flush() error
	}
	for _, level := range []int{flate.HuffmanOnly, 0, 1, 5, 9} {
		var a, b bytes.Buffer
		first, _ := flate.NewWriter(&a, level)
		second, _ := stdflate.NewWriter(&b, level)
		for _, w := range []encoder{first, second} {
			_, _ = w.Write(data[:len(data)/3])
			_ = w.Flush()
			_, _ = w.Write(data[len(data)/3:])
			if err := w.Close(); err != nil {
				t.Fatal(err)
			}
		}
		all = append(all, a.Bytes(), b.Bytes())
	}
	return all
}

func TestDecodesWhatEncodersWriteAndOnlyAtItsExactSize(t *testing.T) {
	var d Decoder
	for i, data := range samples(t) {
		for j, stream := range streams(t, data) {
			got := make([]byte, len(data)+1)
			if !d.Decode(got[:len(data)], stream) || !bytes.Equal(got[:len(data)], data) {
				t.Errorf("sample %d, stream %d: not decoded", i, j)
			}
			if d.Decode(got, stream) || len(data) > 0 && d.Decode(got[:len(data)-1], stream) {
				t.Errorf("sample %d, stream %d: accepted at another size", i, j)
			}
			if d.Decode(got[:len(data)], stream[:len(stream)-1]) {
				t.Errorf("sample %d, stream %d: accepted without its last byte", i, j)
			}
		}
	}
}

func TestPieceEndsAtItsFlushAndCannotLookBack(t *testing.T) {
	data := samples(t)[3]
	var d Decoder
	first, rest := make([]byte, len(data)/3), make([]byte, len(data)-len(data)/3)
	all := streams(t, data)
	for i, looksBack := range map[int]bool{1: false, 7: true} { // Huffman codes alone, and level 5
		used, ok := d.DecodePiece(first, all[i], false)
		if !ok || !bytes.HasPrefix(data, first) {
			t.Fatalf("stream %d: the first piece was not decoded", i)
		}
		if _, ok = d.DecodePiece(rest, all[i][used:], true); ok == looksBack || ok && !bytes.HasSuffix(data, rest) {
			t.Errorf("stream %d: the second piece gives %v", i, ok)
		}
		if _, ok = d.DecodePiece(rest, all[i][used:], false); ok {
			t.Errorf("stream %d: the end of the stream passed for a flush", i)
		}
	}
}

// agree fails if the fast path accepts what the streaming decoder refuses or reads otherwise.
func agree(t *testing.T, d *Decoder, stream []byte) {
	const most = 1 << 18
	want, err := io.ReadAll(io.LimitReader(flate.NewReader(bytes.NewReader(stream)), most))
	got := make([]byte, len(want))
	if d.Decode(got, stream) && (err != nil || !bytes.Equal(got, want)) {
		t.Fatalf("accepted %x, for which the streaming decoder gives other bytes or an error: %v", stream, err)
	}
}

func TestAgreesWithStreamingDecoderOnEveryFlippedBit(t *testing.T) {
	var d Decoder
	for _, stream := range streams(t, samples(t)[2])[4:] {
		for bit := range 8 * len(stream) {
			stream[bit/8] ^= 1 << (bit % 8)
			agree(t, &d, stream)
			stream[bit/8] ^= 1 << (bit % 8)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, data := range samples(f)[:4] {
		for _, stream := range streams(f, data) {
			f.Add(stream)
		}
	}
	f.Fuzz(func(t *testing.T, stream []byte) { agree(t, new(Decoder), stream) })
}

func BenchmarkDecode(b *testing.B) {
	data := samples(b)[3]
	stream, got := streams(b, data)[6], make([]byte, len(data))
	b.Run("whole", func(b *testing.B) {
		b.SetBytes(int64(len(data)))
		var d Decoder
		for b.Loop() {
			if !d.Decode(got, stream) {
				b.Fatal("not decoded")
			}
		}
	})
	b.Run("streaming", func(b *testing.B) {
		b.SetBytes(int64(len(data)))
		r := flate.NewReader(nil)
		for b.Loop() {
			_ = r.(flate.Resetter).Reset(bytes.NewReader(stream), nil)
			if _, err := io.ReadFull(r, got); err != nil {
				b.Fatal(err)
			}
		}
	})
}
