package avx

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/sketchopt/sketchopt/asm/spec"
)

// panelAhead is how many bytes ahead a tile fetches its panel from L2. AVX-512 reads it
// faster than the hardware's prefetcher runs.
const panelAhead = 12 * spec.CacheLine

func tile(g *gen) {
	c, stride := g.base("c"), g.bytes(g.value("stride"))
	b, left := g.base("b"), g.length("b")
	rowStep, depthStep := g.bytes(g.value("rowStep")), g.bytes(g.value("depthStep"))
	rowStep3 := g.thrice(rowStep)

	cursors := []reg.Register{g.base("a")}
	if g.TileRows == 8 {
		lower := g.GP64()
		g.LEAQ(indexed(cursors[0], rowStep, 4), lower)
		cursors = append(cursors, lower)
	}
	var column []operand.Mem
	for _, cursor := range cursors {
		column = append(column, fourRows(cursor, rowStep, rowStep3)...)
	}

	sums := make([][]reg.VecVirtual, g.TileRows)
	row := g.clone(c)
	for i := range sums {
		sums[i] = vecs(spec.TileVectors, func(int) reg.VecVirtual { return g.zero() })
		g.prefetchLines(at(row), spec.TileVectors*g.Vector)
		g.ADDQ(stride, row)
	}

	for _, unroll := range []int{4, 1} {
		g.countDown("depth", left, unroll*g.TileCols(), func() {
			for k := range unroll {
				right := vecs(spec.TileVectors, func(j int) reg.VecVirtual {
					from := at(b).Offset((k*spec.TileVectors + j) * g.Vector)
					if g.avx512() {
						g.PREFETCHT0(from.Offset(panelAhead))
					}
					return g.load(from)
				})
				for i := range sums {
					factor := g.apply(g.broadcast, column[i])
					for j := range right {
						g.addProduct(right[j], factor, sums[i][j])
					}
				}
				for _, cursor := range cursors {
					g.ADDQ(depthStep, cursor)
				}
			}
			g.ADDQ(imm(unroll*spec.TileVectors*g.Vector), b)
		})
	}

	alpha := g.broadcastParam("alpha")
	for i := range sums {
		for j, sum := range sums[i] {
			g.accumulate(sum, alpha, at(c).Offset(j*g.Vector))
		}
		g.ADDQ(stride, c)
	}
}
