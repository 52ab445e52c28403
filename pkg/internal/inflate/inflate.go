// Package inflate decodes a Deflate stream (RFC 1951) that is wholly in memory into a buffer of its exact size.
//
// With no window to keep and nothing to resume, that is about twice as fast as a streaming decoder, and inflating
// is nearly all the time that verifying an archive takes. It is only a fast path: it says nothing of why it gives up,
// and the caller then leaves the verdict to a streaming decoder.
package inflate

import "encoding/binary"

const (
	blockStored = iota
	blockFixed
	blockDynamic
)

var le = binary.LittleEndian

// Decoder holds tables that can be reused. The zero value is ready.
type Decoder struct {
	in bitReader
	codes
}

// Decode reports whether src starts with a valid stream of exactly len(dst) bytes, which dst then holds.
func (d *Decoder) Decode(dst, src []byte) bool {
	_, ok := d.DecodePiece(dst, src, true)
	return ok
}

// DecodePiece is Decode for a stretch of a stream that refers to nothing before itself. Unless it is the final one,
// it must end with a flush, and the next one starts after the used bytes of src.
func (d *Decoder) DecodePiece(dst, src []byte, final bool) (used int, ok bool) {
	d.in = bitReader{src: src}
	for out := 0; ; {
		last, kind := d.in.take(1) == 1, d.in.take(2)
		switch {
		case kind == blockStored:
			out, ok = d.stored(dst, out)
		case kind == blockFixed:
			d.codes = *fixedCodes()
			out, ok = d.compressed(dst, out)
		case kind == blockDynamic && d.readCodes():
			out, ok = d.compressed(dst, out)
		default:
			ok = false
		}
		switch used = d.in.consumed(); {
		case !ok || used > len(src):
			return 0, false
		case last:
			return used, final && out == len(dst)
		case !final && kind == blockStored && out == len(dst):
			return used, true
		}
	}
}

func (d *Decoder) stored(dst []byte, out int) (int, bool) {
	src, at := d.in.src, d.in.consumed()+4
	if at > len(src) {
		return 0, false
	}
	length, complement := le.Uint16(src[at-4:]), le.Uint16(src[at-2:])
	size := int(length)
	if length != ^complement || size > len(src)-at || size > len(dst)-out {
		return 0, false
	}
	d.in = bitReader{src: src, at: at + size}
	return out + copy(dst[out:], src[at:at+size]), true
}

// compressed decodes one block. It is the hot loop, so it keeps the reader's state in local variables.
func (d *Decoder) compressed(dst []byte, out int) (int, bool) {
	bits := d.in.peek()
	count, at := d.in.count, d.in.at
	for {
		// A refill leaves 64 true bits, and the longest match takes 48: two codes of 15 bits, with 5 and 13 extra ones.
		// So the next look-up need not wait for the next refill.
		s := d.literals.short[bits&shortMask]
		bits |= d.in.wordAt(at) << (count & 63)
		at, count = at+int(63-count)>>3, count|56
		if s == 0 {
			s = d.literals.long(bits)
		}
		before := bits
		bits, count = bits>>s.width(), count-s.width()
		if s&isLiteral != 0 && uint(out) < uint(len(dst)) {
			dst[out] = byte(s.base())
			out++
			continue
		}
		if s&isMatch == 0 {
			d.in.bits, d.in.count, d.in.at = bits, count, at
			return out, s&isEnd != 0
		}
		length := s.value(before)

		if s = d.distances.short[bits&shortMask]; s == 0 {
			s = d.distances.long(bits)
		}
		from, end := out-s.value(bits), out+length
		bits, count = bits>>s.width(), count-s.width()
		if s&isMatch == 0 || from < 0 || end > len(dst) {
			return 0, false
		}

		if out-from >= 8 && end+stride <= len(dst) {
			// Whole strides may run past the match, over bytes that are yet to be written.
			// Copying word by word lets a match overlap itself.
			for ; out < end; out, from = out+stride, from+stride {
				source, target := dst[from:from+stride:from+stride], dst[out:out+stride:out+stride]
				le.PutUint64(target, le.Uint64(source))
				le.PutUint64(target[8:], le.Uint64(source[8:]))
				le.PutUint64(target[16:], le.Uint64(source[16:]))
				le.PutUint64(target[24:], le.Uint64(source[24:]))
			}
		} else {
			for out < end {
				out += copy(dst[out:end], dst[from:out])
			}
		}
		out = end
	}
}

// stride is how many bytes of a match are copied at once.
const stride = 32

// bitReader reads bits, lowest first. Past the end it gives zeros; consumed tells whether any were used.
type bitReader struct {
	src   []byte
	at    int // the next byte to load
	bits  uint64
	count uint // how many of bits are loaded
}

func (r *bitReader) wordAt(at int) uint64 {
	if at+8 <= len(r.src) {
		return le.Uint64(r.src[at : at+8])
	}
	var word uint64
	for i := len(r.src) - 1; i >= at; i-- {
		word = word<<8 | uint64(r.src[i])
	}
	return word
}

// peek returns at least the next 56 bits.
func (r *bitReader) peek() uint64 {
	r.bits |= r.wordAt(r.at) << (r.count & 63)
	r.at, r.count = r.at+int(63-r.count)>>3, r.count|56
	return r.bits
}

func (r *bitReader) take(width uint) int {
	value := r.peek() & (1<<width - 1)
	r.skip(width)
	return int(value)
}

// skip drops bits that peek has returned.
func (r *bitReader) skip(width uint) { r.bits, r.count = r.bits>>width, r.count-width }

// consumed returns the number of bytes of which any bit has been taken.
func (r *bitReader) consumed() int { return r.at - int(r.count>>3) }
