package avx

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/sketchopt/sketchopt/asm/spec"
)

func pairTile(g *gen) {
	stride := g.value("stride")
	g.SHLQ(log2(8), stride)
	p := panelProduct{g, g.base("c"), stride, g.base("left"), g.base("right")}
	leftUnits, rightUnits := g.clone(p.left), g.clone(p.right)
	g.ADDQ(imm(g.PanelCols()*g.Size), p.left)
	g.ADDQ(imm(g.PanelCols()*g.Size), p.right)

	g.specialize(g.value("cols"), g.Lanes(), spec.TileWidths, func(vectors int) {
		sums := p.sums(vectors, 2*vectors*g.Vector, g.addPairProducts)
		g.setElementSize(8)
		defer g.setElementSize(4)
		for i := range sums {
			unit := g.widenLowHalf(g.apply(g.VBROADCASTSS, at(leftUnits).Offset(4*i)))
			for j, sum := range sums[i] {
				g.addHalf(sum, unit, at(rightUnits), at(p.c), 2*j)
				g.addHalf(g.upperHalf(sum), unit, at(rightUnits), at(p.c), 2*j+1)
			}
			g.ADDQ(stride, p.c)
		}
	})
}

// addPairProducts adds one depth of pairs to a tile of 32-bit sums.
func (g *gen) addPairProducts(sums [][]reg.VecVirtual, left, right operand.Mem) {
	row := make([]operand.Op, len(sums[0]))
	for j := range row {
		place := right.Offset(j * g.Vector)
		row[j] = place
		if g.avx512() || j < spec.TileVectors-1 { // AVX2 is a register short
			row[j] = g.load(place)
		}
	}
	for i := range sums {
		pair := g.apply(g.VPBROADCASTD, left.Offset(i*g.Size))
		for j, sum := range sums[i] {
			if g.avx512() {
				g.VPDPWSSD(row[j], pair, sum)
			} else {
				g.VPADDD(g.apply(g.VPMADDWD, row[j], pair), sum, sum)
			}
		}
	}
}

// addHalf adds the integers in the lower half of sums, times unit and their own units, to
// vector j of a row of float64.
func (g *gen) addHalf(sums, unit reg.VecVirtual, units, row operand.Mem, j int) {
	v, place := g.apply(g.VCVTDQ2PD, g.lowerHalf(sums)), row.Offset(j*g.Vector)
	g.mul(g.apply(g.VCVTPS2PD, units.Offset(j*g.Vector/2)), v, v)
	g.accumulate(v, unit, place)
}

func roundPairs(g *gen) {
	dst, panel, left, from := g.base("dst"), g.base("panel"), g.length("panel"), g.base("factors")
	step := g.PanelCols() * g.Size
	factors := repeat(step/g.Vector, func(j int) reg.VecVirtual { return g.load(at(from).Offset(j * g.Vector)) })
	const oddWords = 0xaaaaaaaa
	mask := g.K()
	if g.avx512() {
		bits := g.GP32()
		g.MOVL(operand.U32(oddWords), bits)
		g.KMOVD(bits, mask)
	}

	g.countDown("pair", left, 2*g.PanelCols(), func() {
		for j, factor := range factors {
			pair := repeat(2, func(i int) reg.VecVirtual {
				return g.apply(g.VCVTPS2DQ, g.apply(g.mul, at(panel).Offset(i*step+j*g.Vector), factor))
			})
			low, high := pair[0], g.apply(g.VPSLLD, operand.U8(16), pair[1])
			if g.avx512() {
				g.VPBLENDMW(high, low, mask, low)
			} else {
				g.VPBLENDW(operand.U8(oddWords&0xff), high, low, low)
			}
			g.move(low, at(dst).Offset(j*g.Vector))
		}
		g.ADDQ(imm(2*step), panel)
		g.ADDQ(imm(step), dst)
	})
}
