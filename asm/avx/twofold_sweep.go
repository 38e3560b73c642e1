package avx

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// twofoldDots takes as many rows as a vector has lanes, so that they share the sums across lanes.
func twofoldDots(g *gen) {
	z, x := g.twofolds("z"), g.twofolds("x")
	g.rowGroups(g.length("zHigh"), g.Lanes(), func(rows int, eachVector func(vectorOfRows)) {
		sums := repeat(rows, func(int) twofold { return g.zeroTwofold() })
		eachVector(func(j reg.Register, places []operand.Mem, load loader) {
			factor := x.load(g, j)
			for i, sum := range sums {
				g.addTwofold(g.times(factor, load(places[i])), sum)
			}
		})
		if dots := g.laneSums(sums...); rows == 1 {
			g.VMOVSD(dots.high.AsX(), at(z.high))
			g.VMOVSD(dots.low.AsX(), at(z.low))
		} else {
			z.store(g, dots, nil)
		}
		z.advance(g, rows)
	})
}

// twofoldAddRows finds its block in cache, and so fetches the next.
func twofoldAddRows(g *gen) {
	sum, r := g.twofolds("sum"), g.twofolds("r")
	blockStep := g.bytes(g.value("stride"))
	g.IMULQ(g.length("rHigh"), blockStep)
	ahead := g.spill(blockStep)
	g.rowGroups(g.length("rHigh"), 4, func(rows int, eachVector func(vectorOfRows)) {
		factors := repeat(rows, func(i int) twofold { return twofold{g.element(r.high, i), g.element(r.low, i)} })
		eachVector(func(j reg.Register, places []operand.Mem, load loader) {
			next := g.clone(ahead)
			g.ADDQ(places[0].Base, next)
			total := sum.load(g, j)
			for i, factor := range factors {
				g.PREFETCHT1(operand.Mem{Base: next, Index: places[i].Index, Scale: places[i].Scale})
				g.addTwofold(g.times(factor, load(places[i])), total)
			}
			sum.store(g, total, j)
		})
		r.advance(g, rows)
	})
}

func twofoldSlopes(g *gen) {
	z, b, weights := g.twofolds("z"), g.base("b"), g.base("weights")
	c := twofold{g.broadcastParam("cHigh"), g.broadcastParam("cLow")}
	minusUnit := g.apply(g.sub, g.broadcastParam("unit"), g.zero())
	sum, squares := g.zeroTwofold(), g.zeroTwofold()
	g.vectorLoop(g.length("b"))(func(i reg.Register, load loader) {
		r := z.load(g, i)
		g.addTwofold(c, r)
		g.add(g.twoSum(g.apply(g.mul, load(indexed(b, i, 1)), minusUnit), r.high), r.low, r.low)
		r.low = g.twoSum(r.low, r.high)
		weight := load(indexed(weights, i, 1)) // zero in the padding too
		g.clearWhereZero(weight, r.high, r.low)
		slope := g.times(r, weight)
		z.store(g, slope, i)
		g.addTwofold(slope, sum)
		g.addProduct(slope.high, r.high, squares.high)
	})
	sum = g.laneSums(sum)
	g.Store(sum.high.AsX(), g.Return("high"))
	g.Store(sum.low.AsX(), g.Return("low"))
	g.Store(g.laneSums(squares).high.AsX(), g.Return("squares"))
}

// clearWhereZero zeroes the lanes of each x in which v is zero.
func (g *gen) clearWhereZero(v reg.VecVirtual, x ...reg.VecVirtual) {
	const unequalOrNaN = operand.U8(4)
	if g.avx512() {
		mask := g.K()
		g.VCMPPD(unequalOrNaN, g.zero(), v, mask)
		for _, u := range x {
			g.VMOVUPD_Z(u, mask, u)
		}
		return
	}
	mask := g.apply(g.VCMPPD, unequalOrNaN, g.zero(), v)
	for _, u := range x {
		g.VANDPD(mask, u, u)
	}
}

// vectorLoop returns a loop over the vectors of n elements, whose body is given an offset in
// bytes. The last vector may be a part of one.
func (g *gen) vectorLoop(n reg.Register) func(body func(offset reg.Register, load loader)) {
	loadTail := g.tailLoader(n)
	all := g.spill(g.bytes(n))
	g.ANDQ(imm(-g.Vector), n)
	whole := g.spill(n)
	return func(body func(reg.Register, loader)) {
		offset := g.counter()
		g.whileLess("vector", offset, whole, func() {
			body(offset, g.load)
			g.ADDQ(imm(g.Vector), offset)
		})
		g.unless(offset, all, func() { body(offset, loadTail) })
	}
}

// A vectorOfRows works on the vector that is j bytes into each row of a group.
type vectorOfRows func(j reg.Register, places []operand.Mem, load loader)

// rowGroups runs body on the n rows of a, in groups of that size and then singly.
func (g *gen) rowGroups(n reg.Register, size int, body func(rows int, eachVector func(vectorOfRows))) {
	left, group, stride := g.spill(n), g.base("a"), g.bytes(g.value("stride"))
	stride3, loop := g.thrice(stride), g.vectorLoop(g.value("cols"))
	for _, rows := range []int{size, 1} {
		g.countDown("group", left, rows, func() {
			body(rows, func(step vectorOfRows) {
				loop(func(j reg.Register, load loader) {
					step(j, g.rows(rows, g.address(indexed(group, j, 1)), stride, stride3), load)
				})
			})
			g.LEAQ(indexed(group, stride, rows), group)
		})
	}
}
