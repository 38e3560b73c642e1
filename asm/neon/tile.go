package neon

import "github.com/sketchopt/sketchopt/asm/spec"

func tile(g *gen) {
	c, stride := g.base("c"), g.bytes(g.value("stride"))
	g.eachRow(c, stride, g.TileRows, func(_ int, row register) { g.prefetchUnaligned(row, g.TileCols()*g.Size) })

	rowStep := g.bytes(g.value("rowStep"))
	p := product{gen: g, a: g.base("a"), depthStep: g.bytes(g.value("depthStep")), b: g.base("b"), left: g.length("b")}
	p.sums = g.zeroTile(spec.TileVectors)
	p.addDepths(rowStep)

	alpha := g.scalar("alpha")
	g.eachRow(c, stride, g.TileRows, func(i int, row register) { g.accumulate(at(row), p.sums[i], alpha) })
}

// narrowTile leaves all fetching to the hardware.
func narrowTile(g *gen) {
	c, rowStep := g.base("c"), g.bytes(g.value("rowStep"))
	p := product{gen: g, a: g.base("a"), depthStep: g.bytes(g.value("depthStep")), b: g.base("b"), left: g.length("b")}
	g.specialize(g.value("cols"), g.Lanes(), spec.TileWidths, func(vectors int) {
		p.sums = g.zeroTile(vectors)
		p.addDepths(rowStep)
		one := element([]vector{g.floats(g.Size, 1)}, 0)
		for i, row := range p.sums {
			g.accumulate(at(c).plus(i*vectors*vectorBytes), row, one)
		}
	})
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

// cols returns the width of B.
func (p product) cols() int { return len(p.sums[0]) * p.Lanes() }

// addDepths loads A by vectors in whichever direction it is contiguous. The last loop takes any
// steps, and the depths that are left over.
func (p product) addDepths(rowStep register) {
	const unroll = 4
	p.when(equal(rowStep, p.Size), func() { p.byColumns(unroll) })
	rows := p.rowCursors(p.a, rowStep, p.TileRows)
	p.when(equal(p.depthStep, p.Size), func() { p.byRows(rows, unroll) })
	p.byRows(rows, 1)
}

// byColumns takes that many depths at a time from an A whose columns are contiguous.
func (p product) byColumns(depths int) {
	p.countDown("columns", p.left, depths*p.cols(), func() {
		for k := range depths {
			p.scope(func() {
				column, right := p.load(at(p.a), p.TileRows, p.Size), p.rowOfB(k)
				p.advance(p.a, p.depthStep)
				for i := range p.sums {
					p.addRow(i, right, element(column, i))
				}
			})
		}
		p.advance(p.b, imm(depths*p.cols()*p.Size))
	})
}

// byRows takes that many depths at a time from the rows of A, which must be contiguous
// for more than one. The registers have room for two rows of B.
func (p product) byRows(rows []register, depths int) {
	together := min(2, depths)
	p.countDown("rows", p.left, depths*p.cols(), func() {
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
		p.advance(p.b, imm(depths*p.cols()*p.Size))
	})
}

func (p product) rowOfB(k int) []vector {
	return p.load(at(p.b).plus(k*p.cols()*p.Size), p.cols(), p.Size)
}

// addRow adds a row of B, times an element of A, to row i of the tile.
func (p product) addRow(i int, right []vector, factor lane) {
	for j, v := range right {
		p.addScaled(p.sums[i][j], v, factor)
	}
}
