package inflate

import (
	"math/bits"
	"sync"
)

const (
	maxWidth   = 15
	shortWidth = 10 // codes up to this width take one look-up
	shortMask  = 1<<shortWidth - 1

	endOfBlock     = 256
	literalCodes   = 286
	distanceCodes  = 30
	fixedLiterals  = 288 // the fixed codes each have two that mean nothing
	fixedDistances = 32
)

// symbol is what a code means: in bits 0-5 its width with the extra bits that follow it, in 8-11 its width without,
// then its kind, and a base value in 16-31. A symbol of no kind is invalid.
type symbol uint32

const (
	isLiteral symbol = 1 << (12 + iota)
	isMatch          // a length or a distance
	isEnd
)

func (s symbol) width() uint { return uint(s & 63) }
func (s symbol) base() int   { return int(s >> 16) }

// value adds the extra bits to the base. next starts with the code.
func (s symbol) value(next uint64) int { return s.base() + int(next&(1<<s.width()-1)>>(s>>8&15)) }

func match(base, extra int) symbol { return isMatch | symbol(base<<16|extra) }

func literalSymbol(index int) symbol {
	switch n := index - endOfBlock - 1; {
	case index < endOfBlock:
		return isLiteral | symbol(index<<16)
	case index == endOfBlock:
		return isEnd
	case index >= literalCodes:
		return 0
	case index == literalCodes-1:
		return match(258, 0)
	case n < 8:
		return match(3+n, 0)
	default:
		extra := n/4 - 1
		return match(3+(4+n%4)<<extra, extra)
	}
}

func distanceSymbol(n int) symbol {
	switch {
	case n >= distanceCodes:
		return 0
	case n < 4:
		return match(1+n, 0)
	}
	extra := n/2 - 1
	return match(1+(2+n%2)<<extra, extra)
}

// code is a canonical Huffman code.
type code struct {
	short  [1 << shortWidth]symbol // by the next bits; 0 if the code is longer
	counts [maxWidth + 1]int       // by width
	sorted [fixedLiterals]symbol   // in the order of their codes

	firstLong, shortCount int // the first code wider than shortWidth, and its place in sorted
}

// build makes the code with these widths. It must be complete, except that a block may use one distance or none.
func (c *code) build(widths []uint8, meaning func(int) symbol) bool {
	c.counts = [maxWidth + 1]int{}
	for _, width := range widths {
		if width > 0 { // unused codes come in long runs, in which each increment would wait for the last
			c.counts[width]++
		}
	}
	var starts [maxWidth + 1]int
	used, unassigned := 0, 1
	for width := 1; width <= maxWidth; width++ {
		starts[width] = used
		used, unassigned = used+c.counts[width], 2*unassigned-c.counts[width]
	}
	if unassigned != 0 && used != c.counts[1] || unassigned < 0 {
		return false
	}
	for index, width := range widths {
		if width > 0 {
			c.sorted[starts[width]] = meaning(index) + symbol(width)<<8 + symbol(width)
			starts[width]++
		}
	}
	c.fillShort()
	return true
}

// fillShort doubles the table for each width, since a code stands for every longer run of bits that starts with it.
func (c *code) fillShort() {
	c.short[0] = 0
	next, index := 0, 0
	for width := 1; width <= shortWidth; width++ {
		half := 1 << (width - 1)
		copy(c.short[half:], c.short[:half])
		for range c.counts[width] {
			c.short[bits.Reverse16(uint16(next))>>(16-width)] = c.sorted[index]
			next, index = next+1, index+1
		}
		next *= 2
	}
	c.firstLong, c.shortCount = next, index
}

// long finds a code that is too wide for the table. Such codes are rare by their nature.
func (c *code) long(next uint64) symbol {
	reversed := int(bits.Reverse16(uint16(next)))
	first, index := c.firstLong, c.shortCount
	for width := shortWidth + 1; width <= maxWidth; width++ {
		if n := reversed>>(16-width) - first; n < c.counts[width] {
			return c.sorted[index+n]
		}
		first, index = 2*(first+c.counts[width]), index+c.counts[width]
	}
	return 0
}

// codes are the two codes of a block.
type codes struct{ literals, distances code }

func (c *codes) build(widths []uint8, literals int) bool {
	return c.literals.build(widths[:literals], literalSymbol) && c.distances.build(widths[literals:], distanceSymbol)
}

// fixedCodes are built once, since most streams end with an empty block that uses them.
var fixedCodes = sync.OnceValue(func() *codes {
	var widths [fixedLiterals + fixedDistances]uint8
	at := 0
	for _, run := range [...]struct{ end, width int }{{144, 8}, {256, 9}, {280, 7}, {fixedLiterals, 8}, {len(widths), 5}} {
		for ; at < run.end; at++ {
			widths[at] = uint8(run.width)
		}
	}
	fixed := new(codes)
	fixed.build(widths[:], fixedLiterals)
	return fixed
})

// readCodes reads the header of a dynamic block, whose code widths are themselves Huffman coded.
func (d *Decoder) readCodes() bool {
	literals, distances, given := d.in.take(5)+257, d.in.take(5)+1, d.in.take(4)+4
	order := [...]uint8{16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15}
	var headerWidths [len(order)]uint8
	for _, index := range order[:given] {
		headerWidths[index] = uint8(d.in.take(3))
	}
	header := &d.distances // free until the widths are read
	var widths [literalCodes + distanceCodes]uint8
	return literals <= literalCodes && distances <= distanceCodes && header.build(headerWidths[:], literalSymbol) &&
		d.readWidths(header, widths[:literals+distances]) && d.build(widths[:literals+distances], literals)
}

func (d *Decoder) readWidths(header *code, widths []uint8) bool {
	for at := 0; at < len(widths); {
		s := header.short[d.in.peek()&shortMask]
		d.in.skip(s.width())
		width, repeat := uint8(0), 1
		switch n := s.base(); {
		case s == 0, n == 16 && at == 0:
			return false
		case n < 16:
			width = uint8(n)
		case n == 16:
			width, repeat = widths[at-1], 3+d.in.take(2)
		case n == 17:
			repeat = 3 + d.in.take(3)
		default:
			repeat = 11 + d.in.take(7)
		}
		if repeat > len(widths)-at {
			return false
		}
		for range repeat {
			widths[at] = width
			at++
		}
	}
	return true
}
