package main

import (
	"github.com/mmcloughlin/avo/reg"
)

// packAhead is how many rows ahead pack prefetches. The hardware does not follow
// a narrow strip from one page to the next.
const packAhead = 8

var pack = routine{
	name:   "pack",
	params: "dst []T, width, panelStep int, src []T, stride, rows int, shift, scale, rowScale []T",
	emit: func(g *gen) {
		cols := g.length("shift")
		loadTail := g.tailLoader(cols)
		all := g.spill(g.bytes(cols))
		whole := g.clone(all)
		g.ANDQ(imm(-g.vector), whole)
		rows, panelStep := g.spill(g.value("rows")), g.spill(g.bytes(g.value("panelStep")))
		width, stride := g.spill(g.bytes(g.value("width"))), g.bytes(g.value("stride"))
		dst, src, shift, scale := g.spill(g.base("dst")), g.base("src"), g.base("shift"), g.base("scale")
		rowScale, rowScales := g.base("rowScale"), g.spill(g.length("rowScale"))
		factor, zero := g.apply(g.broadcast, g.floats("one", 1)), g.zero()

		g.countDown("row", rows, 1, func() {
			g.unless(rowScales, imm(0), func() {
				g.broadcast(at(rowScale), factor)
				g.ADDQ(imm(g.size), rowScale)
			})
			ahead := g.GP64()
			g.LEAQ(indexed(src, stride, packAhead), ahead)

			// Column j goes to out+j, so out is moved on by a panel less its width.
			j, out, panelEnd := g.counter(), g.clone(dst), g.clone(width)
			convert := func(load loader) {
				inPanel := g.newLabel("inPanel")
				g.CMPQ(j, panelEnd)
				g.JLT(inPanel)
				g.ADDQ(panelStep, out)
				g.SUBQ(width, out)
				g.ADDQ(width, panelEnd)
				g.place(inPanel)

				g.PREFETCHT0(indexed(ahead, j, 1))
				v := load(indexed(src, j, 1))
				g.sub(load(indexed(shift, j, 1)), v, v)
				g.mul(load(indexed(scale, j, 1)), v, v)
				g.mul(factor, v, v)
				g.move(v, indexed(out, j, 1))
				g.ADDQ(imm(g.vector), j)
			}
			g.whileLess("vector", j, whole, func() { convert(g.load) })
			g.unless(j, all, func() { convert(loadTail) })
			g.whileLess("pad", j, panelEnd, func() {
				g.move(zero, indexed(out, j, 1))
				g.ADDQ(imm(g.vector), j)
			})

			g.ADDQ(stride, src)
			g.ADDQ(g.clone(width), dst)
		})
	},
}

var moments = routine{name: "moments", params: "sums, squares, peaks, rows []T", emit: func(g *gen) {
	totals := []reg.Register{g.base("sums"), g.base("squares"), g.base("peaks")}
	width, rows, end := g.bytes(g.length("sums")), g.base("rows"), g.bytes(g.length("rows"))
	g.ADDQ(rows, end)
	zero := g.zero()

	j := g.counter()
	g.whileLess("vector", j, width, func() {
		total := vecs(len(totals), func(i int) reg.VecVirtual { return g.load(indexed(totals[i], j, 1)) })
		sum, square, peak := total[0], total[1], total[2]
		row := g.clone(rows)
		g.whileLess("row", row, end, func() {
			v := g.load(indexed(row, j, 1))
			g.add(v, sum, sum)
			g.addProduct(v, v, square)
			g.max(g.apply(g.max, v, g.apply(g.sub, v, zero)), peak, peak)
			g.ADDQ(width, row)
		})
		for i := range totals {
			g.move(total[i], indexed(totals[i], j, 1))
		}
		g.ADDQ(imm(g.vector), j)
	})
}}
