package avx

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/sketchopt/sketchopt/asm/spec"
)

func sparseDots(g *gen) {
	g.sparseRows("z", "x", true, func(own []reg.VecVirtual, value reg.VecVirtual, other operand.Mem) {
		for k, sum := range own {
			g.addProduct(other.Offset(k*g.Vector), value, sum)
		}
	})
}

func sparseAddRows(g *gen) {
	g.sparseRows("r", "sum", false, func(own []reg.VecVirtual, value reg.VecVirtual, other operand.Mem) {
		for k, factor := range own {
			sum := g.load(other.Offset(k * g.Vector))
			g.addProduct(factor, value, sum)
			g.move(sum, other.Offset(k*g.Vector))
		}
	})
}

// entriesAhead is how far a sparse product looks for the rows that it is to fetch.
const entriesAhead = 64

// sparseRows holds a row of one dense matrix in registers, and visits each entry of the same sparse
// row with the row of another that its column picks.
func (g *gen) sparseRows(byRow, byColumn string, stores bool, visit func(own []reg.VecVirtual, value reg.VecVirtual, other operand.Mem)) {
	row, others, stride, width := g.base(byRow), g.base(byColumn), g.bytes(g.value("stride")), g.bytes(g.value("width"))
	starts, left, columns, values := g.base("starts"), g.length("starts"), g.base("columns"), g.base("values")
	g.DECQ(left)
	entry, last := g.clone(at(starts)), g.length("columns")
	g.DECQ(last)
	lastSlot := g.spill(last)
	g.specialize(width, g.Vector, spec.TileWidths, func(vectors int) {
		g.countDown("row", left, 1, func() {
			places := repeat(vectors, func(k int) operand.Mem { return at(row).Offset(k * g.Vector) })
			own := repeat(vectors, func(k int) reg.VecVirtual { return g.load(places[k]) })
			g.ADDQ(imm(8), starts)
			g.whileLess("entry", entry, g.clone(at(starts)), func() {
				later := g.address(at(entry).Offset(entriesAhead))
				g.CMPQ(later, lastSlot)
				g.CMOVQGT(lastSlot, later)
				g.MOVQ(indexed(columns, later, 8), later)
				g.IMULQ(stride, later)
				g.prefetchLines(indexed(others, later, 1), vectors*g.Vector)

				other := g.clone(indexed(columns, entry, 8))
				g.IMULQ(stride, other)
				g.ADDQ(others, other)
				visit(own, g.apply(g.broadcast, indexed(values, entry, g.Size)), at(other))
				g.INCQ(entry)
			})
			if stores {
				g.storeEach(own, places...)
			}
			g.ADDQ(stride, row)
		})
	})
}
