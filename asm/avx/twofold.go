package avx

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A twofold is a vector of simd.Twofold.
type twofold struct{ high, low reg.VecVirtual }

func (g *gen) zeroTwofold() twofold { return twofold{g.zero(), g.zero()} }

// twoSum adds y to x, and returns the rounding error.
func (g *gen) twoSum(y, x reg.VecVirtual) reg.VecVirtual {
	before := g.apply(g.move, x)
	g.add(y, x, x)
	taken := g.apply(g.sub, before, x)
	g.sub(g.apply(g.sub, taken, x), before, before)
	g.sub(taken, y, taken)
	return g.apply(g.add, taken, before)
}

// addTwofold adds y to x.
func (g *gen) addTwofold(y, x twofold) {
	g.add(g.apply(g.add, g.twoSum(y.high, x.high), y.low), x.low, x.low)
}

func (g *gen) times(x twofold, v reg.VecVirtual) twofold {
	high := g.apply(g.mul, x.high, v)
	low := g.apply(g.move, high)
	g.VFMSUB231PD(x.high, v, low)
	g.addProduct(x.low, v, low)
	return twofold{high, low}
}

// laneSums returns a vector whose lane i is the sum of the lanes of x[i]. There is one x, or
// one for each lane.
func (g *gen) laneSums(x ...twofold) twofold {
	for group := 1; group < g.Lanes(); group *= 2 {
		var halved []twofold
		for i := 0; i < len(x); i += 2 {
			var even, odd twofold
			next := x[min(i+1, len(x)-1)]
			even.high, odd.high = g.unzip(x[i].high, next.high, group)
			even.low, odd.low = g.unzip(x[i].low, next.low, group)
			g.addTwofold(odd, even)
			halved = append(halved, even)
		}
		x = halved
	}
	return x[0]
}

// unzip parts the even and the odd lanes of u and v, or for a greater group their pairs of lanes.
func (g *gen) unzip(u, v reg.VecVirtual, group int) (even, odd reg.VecVirtual) {
	switch {
	case group == 1:
		return g.apply(g.VUNPCKLPD, v, u), g.apply(g.VUNPCKHPD, v, u)
	case g.avx512():
		return g.apply(g.VSHUFF64X2, operand.U8(0b10_00_10_00), v, u), g.apply(g.VSHUFF64X2, operand.U8(0b11_01_11_01), v, u)
	}
	permute := func(o ...operand.Op) { g.VPERM2F128(o[0], o[1], o[2], o[3]) }
	return g.apply(permute, operand.U8(0x20), v, u), g.apply(permute, operand.U8(0x31), v, u)
}

// twofolds is the addresses of the two slices of a simd.Twofolds.
type twofolds struct{ high, low reg.Register }

func (g *gen) twofolds(name string) twofolds {
	return twofolds{g.base(name + "High"), g.base(name + "Low")}
}

func (p twofolds) load(g *gen, offset reg.Register) twofold {
	return twofold{g.load(indexed(p.high, offset, 1)), g.load(indexed(p.low, offset, 1))}
}

func (p twofolds) store(g *gen, x twofold, offset reg.Register) {
	g.move(x.high, indexed(p.high, offset, 1))
	g.move(x.low, indexed(p.low, offset, 1))
}

func (p twofolds) advance(g *gen, elements int) {
	g.ADDQ(imm(elements*g.Size), p.high)
	g.ADDQ(imm(elements*g.Size), p.low)
}
