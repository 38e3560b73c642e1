package avx

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/sketchopt/sketchopt/asm/spec"
)

type instruction func(...operand.Op)

// ternary adapts an instruction that avo declares with exactly three operands.
func ternary(op func(_, _, _ operand.Op)) instruction {
	return func(o ...operand.Op) { op(o[0], o[1], o[2]) }
}

// arithmetic is the instructions that differ only in their element type.
type arithmetic struct {
	move, broadcast    instruction
	add, sub, mul, max instruction
	addProduct         instruction // c += a·b
	subProduct         instruction // c −= a·b
	mulAdd             instruction // c = c·a + b
}

func newArithmetic(c *build.Context, t spec.Target) arithmetic {
	if t.Size == 4 {
		return arithmetic{
			c.VMOVUPS, c.VBROADCASTSS,
			c.VADDPS, c.VSUBPS, c.VMULPS, c.VMAXPS, c.VFMADD231PS, c.VFNMADD231PS, c.VFMADD132PS,
		}
	}
	return arithmetic{
		c.VMOVUPD, c.VBROADCASTSD,
		c.VADDPD, c.VSUBPD, c.VMULPD, c.VMAXPD, c.VFMADD231PD, c.VFNMADD231PD, c.VFMADD132PD,
	}
}

func (g *gen) vec() reg.VecVirtual {
	if g.avx512() {
		return g.ZMM()
	}
	return g.YMM()
}

// repeat returns n things, the i-th made by one(i).
func repeat[T any](n int, one func(i int) T) []T {
	things := make([]T, n)
	for i := range things {
		things[i] = one(i)
	}
	return things
}

// apply returns a new register that holds the result of op on the sources.
func (g *gen) apply(op instruction, sources ...operand.Op) reg.VecVirtual {
	v := g.vec()
	op(append(sources, v)...)
	return v
}

func (g *gen) load(m operand.Mem) reg.VecVirtual { return g.apply(g.move, m) }

func (g *gen) storeEach(v []reg.VecVirtual, places ...operand.Mem) {
	for i := range v {
		g.move(v[i], places[i])
	}
}

// element loads element i of an array into every lane.
func (g *gen) element(array reg.Register, i int) reg.VecVirtual {
	return g.apply(g.broadcast, at(array).Offset(i*g.Size))
}

func (g *gen) zero() reg.VecVirtual {
	v := g.vec()
	g.VXORPS(v, v, v)
	return v
}

// broadcastParam loads a parameter of the element type into every lane.
func (g *gen) broadcastParam(name string) reg.VecVirtual {
	p, err := g.Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	return g.apply(g.broadcast, p.Addr)
}

// floats returns read-only elements of the target's type.
func (g *gen) floats(name string, values ...float64) operand.Mem {
	data := make([]operand.Constant, len(values))
	for i, v := range values {
		data[i] = operand.F64(v)
		if g.Size == 4 {
			data[i] = operand.F32(v)
		}
	}
	return g.constant(fmt.Sprintf("%sF%d", name, 8*g.Size), data...)
}

// A loader reads a vector, or the part of one that a row has left.
type loader func(operand.Mem) reg.VecVirtual

// tailLoader returns a loader that reads the first n mod lanes elements, zeroes
// the other lanes and does not touch their memory.
func (g *gen) tailLoader(n reg.Register) loader {
	tail := g.clone(n)
	g.ANDQ(imm(g.Lanes()-1), tail)
	if g.avx512() {
		ones, mask := g.GP64(), g.K()
		g.MOVQ(imm(-1), ones)
		g.BZHIQ(tail, ones, ones)
		g.KMOVW(ones.As32(), mask)
		zeroing := ternary(map[int]func(_, _, _ operand.Op){4: g.VMOVUPS_Z, 8: g.VMOVUPD_Z}[g.Size])
		return func(m operand.Mem) reg.VecVirtual { return g.apply(zeroing, m, mask) }
	}
	// Each 32-bit word of the mask compares the tail with the lane that it is part of.
	laneOfWord := repeat(8, func(i int) operand.Constant { return operand.U32(4 * i / g.Size) })
	mask := g.vec()
	g.VMOVQ(tail, mask.AsX())
	g.VPBROADCASTD(mask.AsX(), mask)
	g.VPCMPGTD(g.constant(fmt.Sprintf("laneOfWordF%d", 8*g.Size), laneOfWord...), mask, mask)
	return func(m operand.Mem) reg.VecVirtual { return g.apply(ternary(g.VMASKMOVPS), m, mask) }
}

// swapped returns v with each group of that many bytes exchanged with its neighbour.
// Groups of 16 bytes and more need AVX-512.
func (g *gen) swapped(v reg.VecVirtual, bytes int) reg.VecVirtual {
	const neighbours, pairs = operand.U8(0b10_11_00_01), operand.U8(0b01_00_11_10)
	switch bytes {
	case 4:
		return g.apply(g.VPERMILPS, neighbours, v)
	case 8:
		return g.apply(g.VPERMILPS, pairs, v)
	case 16:
		return g.apply(g.VSHUFF64X2, neighbours, v, v)
	}
	return g.apply(g.VSHUFF64X2, pairs, v, v)
}

// lowerHalf names the register that is the lower half of v.
func (g *gen) lowerHalf(v reg.VecVirtual) reg.Register {
	if g.avx512() {
		return v.AsY()
	}
	return v.AsX()
}

// upperHalf returns a register whose lower half is the upper half of v.
func (g *gen) upperHalf(v reg.VecVirtual) reg.VecVirtual {
	half := g.vec()
	if g.avx512() {
		g.VEXTRACTF64X4(operand.U8(1), v, half.AsY())
	} else {
		g.VEXTRACTF128(operand.U8(1), v, half.AsX())
	}
	return half
}

// storeSum stores the sum of a vector of float64, which it overwrites.
func (g *gen) storeSum(v reg.VecVirtual, m operand.Mem) {
	g.addLanes(v)
	g.VMOVSD(v.AsX(), m)
}

// addLanes leaves the sum of a vector of float64 in its first lane.
func (g *gen) addLanes(v reg.VecVirtual) {
	half := g.vec()
	if g.avx512() {
		g.add(g.upperHalf(v).AsY(), v.AsY(), v.AsY())
	}
	g.VEXTRACTF128(operand.U8(1), v.AsY(), half.AsX())
	g.add(half.AsX(), v.AsX(), v.AsX())
	g.VPERMILPS(operand.U8(0b11_10), v.AsX(), half.AsX())
	g.add(half.AsX(), v.AsX(), v.AsX())
}
