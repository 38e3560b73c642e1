package avx

import (
	"fmt"
	"math"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/sketchopt/sketchopt/asm/spec"
)

func normals(g *gen) {
	dst, words, left := g.base("dst"), g.base("words"), g.length("words")
	g.countDown("batch", left, 2*g.Vector/4, func() {
		first, second := g.load(at(words)), g.load(at(words).Offset(g.Vector))
		g.ADDQ(imm(2*g.Vector), words)
		radius := g.radius(g.apply(g.VSHUFPS, evenWords, second, first))
		turn := g.apply(g.VSHUFPS, oddWords, second, first)

		g.VXORPS(g.apply(g.VPSLLD, operand.U8(31), turn), radius, radius)
		angle := g.apply(g.VMULPS, g.single(math.Pi/(1<<32)), g.apply(g.VCVTDQ2PS, turn))
		square := g.apply(g.VMULPS, angle, angle)
		x := g.apply(g.VMULPS, radius, g.horner(spec.CosSeries, square))
		y := g.apply(g.VMULPS, radius, g.apply(g.VMULPS, angle, g.horner(spec.SinSeries, square)))

		g.storeSingles(g.apply(g.VUNPCKLPS, y, x), dst)
		g.storeSingles(g.apply(g.VUNPCKHPS, y, x), dst)
	})
}

// radius returns √(−2 ln u), with u = (word/2 | 1)/2³¹.
func (g *gen) radius(word reg.VecVirtual) reg.VecVirtual {
	u := g.apply(g.VCVTDQ2PS, g.apply(g.VORPS, g.word(1), g.apply(g.VPSRLD, operand.U8(1), word)))
	exponent := g.apply(g.VPSRLD, operand.U8(23), g.apply(g.VPSUBD, g.single(math.Sqrt2/2), u))
	mantissa := g.apply(g.VPSUBD, g.apply(g.VPSLLD, operand.U8(23), exponent), u)
	one := g.single(1)
	s := g.apply(g.VDIVPS, g.apply(g.VADDPS, one, mantissa), g.apply(g.VSUBPS, one, mantissa))
	twiceLog := g.apply(g.VMULPS, s, g.horner(spec.LogSeries, g.apply(g.VMULPS, s, s)))
	halvings := g.apply(g.VCVTDQ2PS, g.apply(g.VPSUBD, exponent, g.word(31)))
	return g.apply(g.VSQRTPS, g.apply(g.VSUBPS, twiceLog, g.apply(g.VMULPS, g.single(2*math.Ln2), halvings)))
}

func (g *gen) horner(series []float32, x reg.VecVirtual) reg.VecVirtual {
	sum := g.single(series[0])
	for _, c := range series[1:] {
		g.VMULPS(x, sum, sum)
		g.VADDPS(g.single(c), sum, sum)
	}
	return sum
}

// storeSingles stores a vector of float32 in the target's type, and moves dst on.
func (g *gen) storeSingles(v reg.VecVirtual, dst reg.Register) {
	parts := []reg.VecVirtual{v}
	if g.Size == 8 {
		parts = []reg.VecVirtual{g.widenLowHalf(v), g.widenLowHalf(g.upperHalf(v))}
	}
	for _, part := range parts {
		g.move(part, at(dst))
		g.ADDQ(imm(g.Vector), dst)
	}
}

func (g *gen) widenLowHalf(v reg.VecVirtual) reg.VecVirtual {
	return g.apply(g.VCVTPS2PD, g.lowerHalf(v))
}

func (g *gen) word(w uint32) reg.VecVirtual {
	return g.apply(g.VBROADCASTSS, g.constant(fmt.Sprintf("word%08x", w), operand.U32(w)))
}

func (g *gen) single(f float32) reg.VecVirtual { return g.word(math.Float32bits(f)) }
