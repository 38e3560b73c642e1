package avx

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/sketchopt/sketchopt/asm/spec"
)

// A panelProduct emits a tile of the product of two panels' columns.
type panelProduct struct {
	*gen
	c, stride, left, right reg.Register
}

// sums emits the loop over the depths, and returns a tile of that many vectors a row. A row
// of c has rowBytes. addDepth adds one depth, given where it is in each panel.
func (p panelProduct) sums(vectors, rowBytes int, addDepth func(sums [][]reg.VecVirtual, left, right operand.Mem)) [][]reg.VecVirtual {
	sums := make([][]reg.VecVirtual, p.TileRows)
	for i := range sums {
		sums[i] = repeat(vectors, func(int) reg.VecVirtual { return p.zero() })
	}
	depth, ahead, step := p.value("depth"), p.base("ahead"), p.PanelCols()*p.Size
	row, end := p.clone(p.c), p.address(indexed(p.c, p.stride, p.TileRows))

	for _, unroll := range []int{spec.GramUnroll, 1} {
		p.countDown("depth", depth, unroll, func() {
			if unroll > 1 {
				p.PREFETCHT1(at(ahead))
				p.ADDQ(imm(spec.CacheLine), ahead)
				// All of c at once would be more misses than the CPU keeps in flight.
				p.unless(row, end, func() {
					p.prefetchLines(at(row), rowBytes)
					p.ADDQ(p.stride, row)
				})
			}
			for k := range unroll {
				left, right := at(p.left).Offset(k*step), at(p.right).Offset(k*step)
				if p.avx512() {
					p.prefetchLines(right.Offset(panelAhead), vectors*p.Vector)
					p.prefetchNear(panelAhead, left)
				}
				addDepth(sums, left, right)
			}
			p.ADDQ(imm(unroll*step), p.left)
			p.ADDQ(imm(unroll*step), p.right)
		})
	}
	return sums
}

func gramTile(g *gen) {
	p := panelProduct{g, g.base("c"), g.bytes(g.value("stride")), g.base("left"), g.base("right")}
	g.specialize(g.value("cols"), g.Lanes(), spec.TileWidths, func(vectors int) {
		sums := p.sums(vectors, vectors*g.Vector, func(sums [][]reg.VecVirtual, left, right operand.Mem) {
			row := repeat(vectors, func(j int) reg.VecVirtual { return g.load(right.Offset(j * g.Vector)) })
			column := repeat(len(sums), func(i int) operand.Mem { return left.Offset(i * g.Size) })
			g.addOuterProduct(column, row, sums)
		})
		for i := range sums {
			for j, sum := range sums[i] {
				place := at(p.c).Offset(j * g.Vector)
				g.move(g.apply(g.add, place, sum), place)
			}
			g.ADDQ(p.stride, p.c)
		}
	})
}
