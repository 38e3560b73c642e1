package neon

import "github.com/sketchopt/sketchopt/asm/spec"

func tile(g *gen) {
	c, stride := g.base("c"), g.bytes(g.value("stride"))
	g.eachRow(c, stride, g.TileRows, func(_ int, row register) { g.prefetchUnaligned(row, g.TileCols()*g.Size) })

	rowStep := g.bytes(g.value("rowStep"))
	p := product{gen: g, a: g.base("a"), depthStep: g.bytes(g.value("depthStep")), b: g.base("b"), left: g.length("b")}
	p.sums = g.zeroTile(spec.TileVectors)

	// A is loaded by vectors in whichever direction it is contiguous. The last loop
	// takes any steps, and the depths that are left over.
	const unroll = 4
	g.when(equal(rowStep, g.Size), func() { p.byColumns(unroll) })
	rows := g.rowCursors(p.a, rowStep, g.TileRows)
	g.when(equal(p.depthStep, g.Size), func() { p.byRows(rows, unroll) })
	p.byRows(rows, 1)

	alpha := g.scalar("alpha")
	g.eachRow(c, stride, g.TileRows, func(i int, row register) { g.accumulate(at(row), p.sums[i], alpha) })
}

// zeroTile returns the sums of a tile that is that many vectors wide.
func (g *gen) zeroTile(vectors int) [][]vector {
	return repeat(g.TileRows, func(int) []vector {
		return repeat(vectors, func(int) vector { return g.zero(g.Size) })
	})
}

// A product emits the loops that add A·B to the sums of a tile. All take the depths in
// order, and so give the same bits.
type product struct {
	*gen
	a, depthStep register
	b, left      register // left counts the elements of B
	sums         [][]vector
}

// byColumns takes that many depths at a time from an A whose columns are contiguous.
func (p product) byColumns(depths int) {
	p.countDown("columns", p.left, depths*p.TileCols(), func() {
		for k := range depths {
			p.scope(func() {
				column, right := p.load(at(p.a), p.TileRows, p.Size), p.rowOfB(k)
				p.advance(p.a, p.depthStep)
				for i := range p.sums {
					p.addRow(i, right, element(column, i))
				}
			})
		}
		p.advance(p.b, imm(depths*p.TileCols()*p.Size))
	})
}

// byRows takes that many depths at a time from the rows of A, which must be contiguous
// for more than one. The registers have room for two rows of B.
func (p product) byRows(rows []register, depths int) {
	together := min(2, depths)
	p.countDown("rows", p.left, depths*p.TileCols(), func() {
		for first := 0; first < depths; first += together {
			p.scope(func() {
				rights := repeat(together, func(k int) []vector { return p.rowOfB(first + k) })
				factors := p.run(together, p.Size)
				for i, row := range rows {
					p.loadInto(factors, at(row).plus(first*p.Size), together)
					for k, right := range rights {
						p.addRow(i, right, element(factors, k))
					}
				}
			})
		}
		for _, row := range rows {
			p.advance(row, times(depths, p.depthStep))
		}
		p.advance(p.b, imm(depths*p.TileCols()*p.Size))
	})
}

func (p product) rowOfB(k int) []vector {
	return p.load(at(p.b).plus(k*p.TileCols()*p.Size), p.TileCols(), p.Size)
}

// addRow adds a row of B, times an element of A, to row i of the tile.
func (p product) addRow(i int, right []vector, factor lane) {
	for j, v := range right {
		p.addScaled(p.sums[i][j], v, factor)
	}
}
