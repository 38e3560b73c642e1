package avx

import (
	"slices"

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
	column := g.rows(g.TileRows, g.base("a"), rowStep, rowStep3)

	sums := make([][]reg.VecVirtual, g.TileRows)
	row := g.clone(c)
	for i := range sums {
		sums[i] = repeat(spec.TileVectors, func(int) reg.VecVirtual { return g.zero() })
		g.prefetchLines(at(row), spec.TileVectors*g.Vector)
		g.ADDQ(stride, row)
	}

	for _, unroll := range []int{4, 1} {
		g.countDown("depth", left, unroll*g.TileCols(), func() {
			for k := range unroll {
				right := repeat(spec.TileVectors, func(j int) reg.VecVirtual {
					from := at(b).Offset((k*spec.TileVectors + j) * g.Vector)
					if g.avx512() {
						g.PREFETCHT0(from.Offset(panelAhead))
					}
					return g.load(from)
				})
				g.addOuterProduct(column, right, sums)
				for four := range slices.Chunk(column, 4) { // which share a base
					g.ADDQ(depthStep, four[0].Base)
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

func narrowTile(g *gen) {
	const unroll, linesAhead = 4, 2
	c, b, left, ahead := g.base("c"), g.base("b"), g.length("b"), g.base("ahead")
	rowStep, depthStep := g.bytes(g.value("rowStep")), g.bytes(g.value("depthStep"))
	column := g.rows(g.TileRows, g.base("a"), rowStep, g.thrice(rowStep))
	eager := g.Load(g.Param("eager"), g.GP8())
	fetch := func() {
		for line := range linesAhead {
			g.PREFETCHT1(at(ahead).Offset(line * spec.CacheLine))
		}
		g.ADDQ(imm(linesAhead*spec.CacheLine), ahead)
	}
	g.specialize(g.value("cols"), g.Lanes(), spec.TileWidths, func(vectors int) {
		place := func(i, j int) operand.Mem { return at(c).Offset((i*vectors + j) * g.Vector) }
		sums := repeat(g.TileRows, func(int) []reg.VecVirtual { return repeat(vectors, func(int) reg.VecVirtual { return g.zero() }) })
		g.prefetchLines(at(c), g.TileRows*vectors*g.Vector)
		for _, depths := range []int{unroll, 1} {
			g.countDown("depth", left, depths*vectors*g.Lanes(), func() {
				if depths > 1 {
					fetch()
					enough := g.newLabel("enough")
					g.TESTB(eager, eager)
					g.JZ(enough)
					fetch()
					g.place(enough)
				}
				for k := range depths {
					// If the depths are rows in memory, this is what the tile after next will read.
					g.prefetchNear(2*spec.CacheLine, column[0])
					g.addOuterProduct(column, repeat(vectors, func(j int) reg.VecVirtual { return g.load(at(b).Offset((k*vectors + j) * g.Vector)) }), sums)
					for four := range slices.Chunk(column, 4) {
						g.ADDQ(depthStep, four[0].Base)
					}
				}
				g.ADDQ(imm(depths*vectors*g.Vector), b)
			})
		}
		for i := range sums {
			for j, sum := range sums[i] {
				g.move(g.apply(g.add, place(i, j), sum), place(i, j))
			}
		}
	})
}

// addOuterProduct adds the product of a column and a row to the sums of a tile.
func (g *gen) addOuterProduct(column []operand.Mem, row []reg.VecVirtual, sums [][]reg.VecVirtual) {
	for i, place := range column {
		factor := g.apply(g.broadcast, place)
		for j, v := range row {
			g.addProduct(v, factor, sums[i][j])
		}
	}
}
