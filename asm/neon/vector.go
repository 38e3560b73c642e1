package neon

import (
	"fmt"
	"math"
)

// This file has the vector instructions that Go's assembler knows, and constants.

// addProduct adds a·b to d.
func (g *gen) addProduct(d, a, b vector) { g.emit("VFMLA", b, a, d) }

func (g *gen) addIntegers(d, a, b vector)    { g.emit("VADD", b, a, d) }
func (g *gen) subIntegers(d, a, b vector)    { g.emit("VSUB", b, a, d) }
func (g *gen) shiftLeft(d, a vector, n int)  { g.emit("VSHL", imm(n), a, d) }
func (g *gen) shiftRight(d, a vector, n int) { g.emit("VUSHR", imm(n), a, d) }
func (g *gen) and(d, a, b vector)            { g.emit("VAND", b.asBytes(), a.asBytes(), d.asBytes()) }
func (g *gen) or(d, a, b vector)             { g.emit("VORR", b.asBytes(), a.asBytes(), d.asBytes()) }
func (g *gen) xor(d, a, b vector)            { g.emit("VEOR", b.asBytes(), a.asBytes(), d.asBytes()) }

// zip interleaves the lanes of a and b into low and then high. Neither may be a source.
func (g *gen) zip(low, high, a, b vector) {
	g.emit("VZIP1", b, a, low)
	g.emit("VZIP2", b, a, high)
}

// unzip deals the lanes of a and then b, read as those of even, to even and odd.
// Neither may be a source.
func (g *gen) unzip(even, odd, a, b vector) {
	g.emit("VUZP1", b.as(even.size), a.as(even.size), even)
	g.emit("VUZP2", b.as(even.size), a.as(even.size), odd)
}

// swap sets d to a with each group of 4 or 8 bytes exchanged with its neighbour.
func (g *gen) swap(d, a vector, bytes int) {
	if bytes == single {
		g.emit("VREV64", a.as(single), d.as(single))
		return
	}
	g.emit("VEXT", imm(bytes), a.asBytes(), a.asBytes(), d.asBytes())
}

// splat returns a vector with the low bytes of r in every lane.
func (g *gen) splat(r register, size int) vector {
	v := g.vector(size)
	g.emit("VDUP", r, v)
	return v
}

func (g *gen) zero(size int) vector {
	v := g.vector(size)
	g.emit("VMOVI", imm(0), v.asBytes())
	return v
}

// constant returns a vector whose lanes hold the pattern, repeated if it is short.
func (g *gen) constant(size int, pattern ...uint64) vector {
	v, halves := g.vector(size), [2]uint64{}
	for i := range v.lanes() {
		halves[i*size/8] |= pattern[i%len(pattern)] << (i * size % 8 * 8)
	}
	g.emit("VMOVQ", hex(halves[0]), hex(halves[1]), fmt.Sprint("V", v.number))
	return v
}

// floats is constant for floating-point lanes.
func (g *gen) floats(size int, pattern ...float64) vector {
	return g.constant(size, repeat(len(pattern), func(i int) uint64 { return floatBits(pattern[i], size) })...)
}

func floatBits(f float64, size int) uint64 {
	if size == single {
		return uint64(math.Float32bits(float32(f)))
	}
	return math.Float64bits(f)
}

func hex(n uint64) string { return fmt.Sprintf("$0x%016x", n) }

// converted returns the first n elements of a run, as floats of that size.
func (g *gen) converted(run []vector, n, size int) []vector {
	if run[0].size == size {
		return run
	}
	result := g.run(n, size)
	for i := range (n + 1) / 2 {
		if size == double {
			g.widen(result[i], run[i/2], i%2)
		} else {
			g.narrow(result[i/2], run[i], i%2)
		}
	}
	return result
}

// standardize sets a run to (run − shift)·scale.
func (g *gen) standardize(run, shift, scale []vector) {
	for j, v := range run {
		g.sub(v, v, shift[j])
		g.mul(v, v, scale[j])
	}
}

// scaleRun multiplies a run by a factor.
func (g *gen) scaleRun(run []vector, factor lane) {
	for _, v := range run {
		g.scaled(v, v, factor)
	}
}
