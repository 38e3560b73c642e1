package neon

import (
	"fmt"
	"strings"
)

// This file has the instructions that Go's assembler lacks. An opcode is the encoding
// for lanes of 4 bytes, with every register zero.

const (
	doubleBit = 1 << 22 // lanes of 8 bytes
	upperBit  = 1 << 30 // the upper half of the narrow operand
)

func (g *gen) add(d, a, b vector)      { g.lanewise("fadd", 0x4e20d400, d, a, b) }
func (g *gen) sub(d, a, b vector)      { g.lanewise("fsub", 0x4ea0d400, d, a, b) }
func (g *gen) mul(d, a, b vector)      { g.lanewise("fmul", 0x6e20dc00, d, a, b) }
func (g *gen) div(d, a, b vector)      { g.lanewise("fdiv", 0x6e20fc00, d, a, b) }
func (g *gen) max(d, a, b vector)      { g.lanewise("fmax", 0x4e20f400, d, a, b) }
func (g *gen) greater(d, a, b vector)  { g.lanewise("fcmgt", 0x6ea0e400, d, a, b) }
func (g *gen) equal(d, a, b vector)    { g.lanewise("fcmeq", 0x4e20e400, d, a, b) }
func (g *gen) addPairs(d, a, b vector) { g.lanewise("faddp", 0x6e20d400, d, a, b) }
func (g *gen) abs(d, a vector)         { g.lanewise("fabs", 0x4ea0f800, d, a) }
func (g *gen) sqrt(d, a vector)        { g.lanewise("fsqrt", 0x6ea1f800, d, a) }
func (g *gen) toFloat(d, a vector)     { g.lanewise("scvtf", 0x4e21d800, d, a) }

// scaled sets d = a·factor, and addScaled adds that to d.
func (g *gen) scaled(d, a vector, factor lane)    { g.byLane("fmul", 0x4f809000, d, a, factor) }
func (g *gen) addScaled(d, a vector, factor lane) { g.byLane("fmla", 0x4f801000, d, a, factor) }

// widen sets d to half 0 or 1 of a vector of float32.
func (g *gen) widen(d, a vector, half int) {
	g.onHalf("fcvtl", 0x0e617800|fields(d, a), half, d.arm(), a.armHalf(half))
}

// narrow rounds a vector of float64 into half 0 or 1 of d. Half 0 zeroes the other.
func (g *gen) narrow(d, a vector, half int) {
	g.onHalf("fcvtn", 0x0e616800|fields(d, a), half, d.armHalf(half), a.arm())
}

// mulWords sets d to the 64-bit products of half 0 or 1 of two vectors of uint32.
func (g *gen) mulWords(d, a, b vector, half int) {
	g.onHalf("umull", 0x2ea0c000|fields(d, a, b), half, d.arm(), a.armHalf(half), b.armHalf(half))
}

// prefetchAhead prefetches at the sum of two registers.
func (g *gen) prefetchAhead(base, distance register) {
	g.word(0xf8a06800|uint32(base)<<5|uint32(distance)<<16, "prfm", "pldl1keep", fmt.Sprintf("[x%d, x%d]", base, distance))
}

func (g *gen) lanewise(mnemonic string, opcode uint32, operands ...vector) {
	names := repeat(len(operands), func(i int) string { return operands[i].arm() })
	g.word(opcode|sizeBit(operands...)|fields(operands...), mnemonic, names...)
}

func (g *gen) byLane(mnemonic string, opcode uint32, d, a vector, l lane) {
	// Bits 11 and 21 count the lane's offset, in 8 and in 4 bytes.
	offset := uint32(l.index * l.vector.size)
	index := offset/8<<11 | offset/4%2<<21
	g.word(opcode|sizeBit(d, a, l.vector)|fields(d, a, l.vector)|index, mnemonic, d.arm(), a.arm(), l.arm())
}

func (g *gen) onHalf(mnemonic string, encoding uint32, half int, operands ...string) {
	if half == 1 {
		mnemonic, encoding = mnemonic+"2", encoding|upperBit
	}
	g.word(encoding, mnemonic, operands...)
}

// word writes an encoding, and beside it the instruction in Arm's syntax.
func (g *gen) word(encoding uint32, mnemonic string, operands ...string) {
	g.emit("WORD", fmt.Sprintf("$0x%08x // %s %s", encoding, mnemonic, commaSeparated(operands)))
}

// fields encodes a destination and up to two sources.
func fields(operands ...vector) (bits uint32) {
	for i, v := range operands {
		bits |= uint32(v.number) << []int{0, 5, 16}[i]
	}
	return bits
}

// sizeBit encodes the size of lane that the operands must share.
func sizeBit(operands ...vector) uint32 {
	for _, v := range operands {
		if v.size != operands[0].size {
			panic("lanes of different sizes: " + commaSeparated(operands))
		}
	}
	if operands[0].size == double {
		return doubleBit
	}
	return 0
}

func (v vector) arm() string { return v.armHalf(1) }

// armHalf names the lanes of v up to the end of half 0 or 1.
func (v vector) armHalf(half int) string {
	return fmt.Sprintf("v%d.%d%s", v.number, (half+1)*v.lanes()/2, strings.ToLower(v.letter()))
}

func (l lane) arm() string {
	return fmt.Sprintf("v%d.%s[%d]", l.vector.number, strings.ToLower(l.vector.letter()), l.index)
}
