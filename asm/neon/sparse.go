package neon

import "github.com/sketchopt/sketchopt/asm/spec"

func sparseDots(g *gen) {
	g.sparseRows("z", "x", true, func(own []vector, value lane, other address) {
		for k, v := range g.load(other, len(own)*g.Lanes(), g.Size) {
			g.addScaled(own[k], v, value)
		}
	})
}

func sparseAddRows(g *gen) {
	g.sparseRows("r", "sum", false, func(own []vector, value lane, other address) { g.accumulate(other, own, value) })
}

// sparseRows holds a row of one dense matrix in registers, and visits each entry of the same sparse
// row with the row of another that its column picks.
func (g *gen) sparseRows(byRow, byColumn string, stores bool, visit func(own []vector, value lane, other address)) {
	row, others, stride, width := g.base(byRow), g.base(byColumn), g.bytes(g.value("stride")), g.bytes(g.value("width"))
	starts, left, columns, values := g.base("starts"), g.length("starts"), g.base("columns"), g.base("values")
	g.emit("SUB", imm(1), left)
	entry := g.clone(at(starts))
	g.advance(columns, times(double, entry))
	g.advance(values, times(g.Size, entry))
	g.specialize(width, vectorBytes, spec.TileWidths, func(vectors int) {
		g.countDown("row", left, 1, func() {
			own := g.load(at(row), vectors*g.Lanes(), g.Size)
			g.advance(starts, imm(double))
			g.while("entry", less(entry, g.clone(at(starts))), func() {
				other := g.clone(at(columns))
				g.rowAddress(other, others, other, stride)
				visit(own, lane{g.read(values, 1, g.Size)[0], 0}, at(other))
				g.advance(columns, imm(double))
				g.advance(entry, imm(1))
			})
			if stores {
				g.store(at(row), own, vectors*g.Lanes())
			}
			g.advance(row, stride)
		})
	})
}
