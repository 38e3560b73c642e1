package avx

import (
	"fmt"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/sketchopt/sketchopt/asm/spec"
)

func leaves(g *gen) {
	x, left, ahead := g.base("x"), g.length("x"), g.bytes(g.value("ahead"))
	signs := g.laneSigns()
	g.specialize(g.value("n"), g.Lanes(), g.Leaves(), func(n int) {
		g.countDown("leaf", left, n*g.Lanes(), func() {
			cached := g.newLabel("cached")
			g.TESTQ(ahead, ahead)
			g.JZ(cached)
			g.prefetchLines(indexed(x, ahead, 1), n*g.Vector)
			g.place(cached)
			g.leaf(x, n, signs, func(load instruction, offset int) reg.VecVirtual { return g.apply(load, at(x).Offset(offset)) })
			g.ADDQ(imm(n*g.Vector), x)
		})
	})
}

func scaledLeaves(g *gen) {
	dst, x, factors, ahead, left := g.base("dst"), g.base("x"), g.base("factors"), g.base("ahead"), g.length("x")
	signs := g.laneSigns()
	g.specialize(g.value("n"), g.Lanes(), g.Leaves(), func(n int) {
		g.countDown("leaf", left, n*g.Lanes(), func() {
			g.prefetchLines(at(ahead), n*g.Vector)
			g.leaf(dst, n, signs, func(load instruction, offset int) reg.VecVirtual {
				return g.apply(g.mul, g.apply(load, at(factors).Offset(offset)), g.apply(load, at(x).Offset(offset)))
			})
			for _, cursor := range []reg.Register{dst, x, factors, ahead} {
				g.ADDQ(imm(n*g.Vector), cursor)
			}
		})
	})
}

// laneSigns returns the signs of each stage inside a register, by its span in bytes. Such a stage
// is swapped(v) ± v, which a multiply-add by ±1 rounds exactly as an addition would.
func (g *gen) laneSigns() map[int]reg.VecVirtual {
	signs := map[int]reg.VecVirtual{}
	for span := g.Size; span < g.Vector; span *= 2 {
		pattern := repeat(spec.CacheLine/g.Size, func(lane int) float64 { return 1 - 2*float64(lane*g.Size/span%2) })
		signs[span] = g.load(g.floats(fmt.Sprintf("signs%d", span), pattern...))
	}
	return signs
}

// leaf stores the transform of n vectors at dst. input reads them, from an offset and by an instruction.
func (g *gen) leaf(dst reg.Register, n int, signs map[int]reg.VecVirtual, input func(load instruction, offset int) reg.VecVirtual) {
	stage := func(v reg.VecVirtual, span int) reg.VecVirtual {
		g.mulAdd(signs[span], g.swapped(v, span), v)
		return v
	}
	v := repeat(n, func(i int) reg.VecVirtual {
		if g.avx512() {
			return stage(input(g.move, i*g.Vector), spec.FirstSpan)
		}
		// Loading each half twice spares the shuffle across halves, the slowest one.
		twice := func(o ...operand.Op) { g.VBROADCASTF128(o[0], o[1]) }
		low, high := input(twice, i*g.Vector), input(twice, i*g.Vector+spec.FirstSpan)
		g.addProduct(high, signs[spec.FirstSpan], low)
		return low
	})
	for span := g.Size; span < g.Vector; span *= 2 {
		for i := 0; i < n && span != spec.FirstSpan; i++ {
			stage(v[i], span)
		}
	}
	g.transform(v, g.plainSubtract)
	g.storeEach(v, repeat(n, func(i int) operand.Mem { return at(dst).Offset(i * g.Vector) })...)
}

func scaledButterflies(g *gen) {
	x, factors := g.base("x"), g.base("factors")
	span, left := g.bytes(g.value("span")), g.value("count")
	span3 := g.thrice(span)
	g.specialize(g.value("radix"), 1, spec.FoldRadices, func(radix int) {
		g.countDown("vector", left, g.Lanes(), func() {
			places, scales := g.rows(radix, x, span, span3), g.rows(radix, factors, span, span3)
			v := repeat(radix, func(i int) reg.VecVirtual { return g.apply(g.mul, scales[i], g.load(places[i])) })
			g.transform(v, g.plainSubtract)
			g.storeEach(v, places...)
			g.ADDQ(imm(g.Vector), x)
			g.ADDQ(imm(g.Vector), factors)
		})
	})
}

func butterflies(g *gen) {
	group, end := g.base("x"), g.bytes(g.length("x"))
	g.ADDQ(group, end)
	span, count := g.bytes(g.value("span")), g.bytes(g.value("count"))
	span3, subtract := g.thrice(span), g.fusedSubtract()

	g.specialize(g.value("radix"), 1, spec.Radices, func(radix int) {
		g.whileLess("group", group, end, func() {
			low, stop := g.clone(group), g.address(indexed(group, count, 1))
			g.whileLess("vector", low, stop, func() {
				if places := g.rows(radix, low, span, span3); radix <= g.Held {
					g.storeEach(g.loadTransform(places, subtract), places...)
				} else {
					g.transformByHalves(places, subtract)
				}
				g.ADDQ(imm(g.Vector), low)
			})
			step := g.clone(span)
			g.SHLQ(log2(radix), step)
			g.ADDQ(step, group)
		})
	})
}

// transformByHalves transforms as many vectors as there are registers.
func (g *gen) transformByHalves(places []operand.Mem, subtract subtraction) {
	const parked = 2 // these wait in memory, to free a register for a sum and one for 1
	half := len(places) / 2
	low := g.loadTransform(places[:half], subtract)
	g.storeEach(low[:parked], places...)
	high := g.loadTransform(places[half:], subtract)
	for i := half - 1; i >= 0; i-- {
		if i < parked {
			low[i] = g.load(places[i])
		}
		pair := []reg.VecVirtual{low[i], high[i]}
		g.transform(pair, subtract)
		g.storeEach(pair, places[i], places[half+i])
	}
}

func (g *gen) loadTransform(places []operand.Mem, subtract subtraction) []reg.VecVirtual {
	v := repeat(len(places), func(i int) reg.VecVirtual { return g.load(places[i]) })
	g.transform(v, subtract)
	return v
}

func multiply(g *gen) {
	factors := g.base("factors")
	g.mapVectors(g.base("dst"), func(j reg.Register) operand.Op { return indexed(factors, j, 1) })
}

func scale(g *gen) {
	factor := g.broadcastParam("factor")
	g.mapVectors(g.base("x"), func(reg.Register) operand.Op { return factor })
}

// mapVectors stores at dst each vector of the parameter x, times its factor.
func (g *gen) mapVectors(dst reg.Register, factor func(j reg.Register) operand.Op) {
	x, end, j := g.base("x"), g.bytes(g.length("x")), g.counter()
	g.whileLess("vector", j, end, func() {
		g.move(g.apply(g.mul, factor(j), g.load(indexed(x, j, 1))), indexed(dst, j, 1))
		g.ADDQ(imm(g.Vector), j)
	})
}

// A subtraction returns a − b in the stage of that span, and may overwrite a.
type subtraction func(a, b reg.VecVirtual, span int) reg.VecVirtual

func (g *gen) plainSubtract(a, b reg.VecVirtual, _ int) reg.VecVirtual { return g.apply(g.sub, b, a) }

// fusedSubtract subtracts 1·b, for the same bits from the multipliers. Where the
// adders are other units, both then work at once. With AVX2 it takes one stage, as more
// are slower than none on Zen 3.
func (g *gen) fusedSubtract() subtraction {
	one := g.apply(g.broadcast, g.floats("one", 1))
	return func(a, b reg.VecVirtual, span int) reg.VecVirtual {
		if !g.avx512() && span != 2 {
			return g.plainSubtract(a, b, span)
		}
		g.subProduct(b, one, a)
		return a
	}
}

// transform applies the Hadamard transform across registers.
func (g *gen) transform(v []reg.VecVirtual, subtract subtraction) {
	for span := 1; span < len(v); span *= 2 {
		for i := range v {
			if j := i ^ span; i < j {
				v[i], v[j] = g.apply(g.add, v[j], v[i]), subtract(v[i], v[j], span)
			}
		}
	}
}
