package main

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// stripVectors is the widths that a strip may have.
var stripVectors = []int{8, 4, 2, 1}

var scatter = routine{
	name:   "scatter",
	params: "out, rows []T, width int, words, bounds []uint32, ahead []T, aheadStride int",
	emit: func(g *gen) {
		out, row, left := g.base("out"), g.base("rows"), g.spill(g.length("rows"))
		words, bounds, lastBound := g.base("words"), g.base("bounds"), g.length("bounds")
		g.LEAQ(indexed(bounds, lastBound, 4).Offset(-4), lastBound)
		ahead, aheadStride := g.base("ahead"), g.spill(g.bytes(g.value("aheadStride")))
		signs := g.GP64()
		g.LEAQ(g.floats("signs", 1, -1), signs)

		g.specialize(g.value("width"), g.lanes(), stripVectors, func(n int) {
			g.countDown("row", left, n*g.lanes(), func() {
				// An unaligned strip reaches into one more line.
				for offset := 0; offset < n*g.vector+cacheLine; offset += cacheLine {
					g.PREFETCHT0(at(ahead).Offset(min(offset, n*g.vector-1)))
				}
				g.ADDQ(aheadStride, ahead)
				v := vecs(n, func(j int) reg.VecVirtual { return g.load(at(row).Offset(j * g.vector)) })
				g.ADDQ(imm(n*g.vector), row)

				bound := g.clone(bounds)
				g.whileLess("section", bound, lastBound, func() {
					word, first, pick := g.GP64(), g.GP64(), g.GP64()
					g.MOVL(at(words), word.As32())
					g.MOVL(at(bound), first.As32())
					g.MOVL(at(bound).Offset(4), pick.As32())
					g.SUBQ(first, pick)
					g.IMULQ(word, pick)
					g.SHRQ(operand.U8(32), pick)
					g.ADDQ(first, pick)
					g.SHLQ(log2(n*g.vector), pick)
					g.ADDQ(out, pick)
					g.ANDQ(imm(1), word)
					sign := g.apply(g.broadcast, indexed(signs, word, g.size))
					for j := range v {
						g.accumulate(v[j], sign, at(pick).Offset(j*g.vector))
					}
					g.ADDQ(imm(4), words)
					g.ADDQ(imm(4), bound)
				})
			})
		})
	},
}

var gather = routine{
	name:   "gather",
	params: "out, rows []T, width int, picks []uint32, factors []T",
	emit: func(g *gen) {
		out, rows, lastByte := g.base("out"), g.base("rows"), g.bytes(g.length("rows"))
		g.DECQ(lastByte)
		picks, factors, count := g.base("picks"), g.base("factors"), g.length("picks")

		g.specialize(g.value("width"), g.lanes(), stripVectors, func(n int) {
			i := g.counter()
			g.whileLess("pick", i, count, func() {
				pick := g.GP64()
				g.MOVL(indexed(picks, i, 4), pick.As32())
				g.SHLQ(log2(n*g.vector), pick)
				g.ANDQ(lastByte, pick)
				factor := g.apply(g.broadcast, indexed(factors, i, g.size))
				for j := range n {
					g.accumulate(indexed(rows, pick, 1).Offset(j*g.vector), factor, at(out).Offset(j*g.vector))
				}
				g.ADDQ(imm(n*g.vector), out)
				g.INCQ(i)
			})
		})
	},
}

// accumulate adds v·factor to the vector at m.
func (g *gen) accumulate(v operand.Op, factor reg.VecVirtual, m operand.Mem) {
	sum := g.load(m)
	g.addProduct(v, factor, sum)
	g.move(sum, m)
}
