package neon

import "github.com/sketchopt/sketchopt/asm/spec"

func gramTile(g *gen) {
	c, stride := g.base("c"), g.bytes(g.value("stride"))
	g.eachRow(c, stride, g.TileRows, func(_ int, row register) { g.prefetchUnaligned(row, g.TileCols()*g.Size) })
	left, right, depth, ahead := g.base("left"), g.base("right"), g.value("depth"), g.base("ahead")
	step := g.PanelCols() * g.Size

	g.specialize(g.value("cols"), g.Lanes(), spec.TileWidths, func(vectors int) {
		p := product{gen: g, sums: g.zeroTile(vectors)}
		g.inSteps("depth", depth, []int{spec.GramUnroll, 1}, func(depths int) {
			g.emit("PRFM", at(ahead), "PLDL2KEEP")
			g.advance(ahead, imm(spec.CacheLine))
			for range depths {
				g.scope(func() {
					column, row := g.load(at(left), g.TileRows, g.Size), g.load(at(right), vectors*g.Lanes(), g.Size)
					g.advance(left, imm(step))
					g.advance(right, imm(step))
					for i := range p.sums {
						p.addRow(i, row, element(column, i))
					}
				})
			}
		})
		one := element([]vector{g.floats(g.Size, 1)}, 0)
		g.eachRow(c, stride, g.TileRows, func(i int, row register) { g.accumulate(at(row), p.sums[i], one) })
	})
}
