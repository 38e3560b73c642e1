package main

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A tile of the product fills three quarters of the registers: 4 or 8 rows of
// tileVectors each.
const tileVectors = 3

func (t target) tileRows() int { return t.vector / 8 }

var tile = routine{
	name:   "tile",
	params: "c []T, stride int, alpha T, a []T, rowStep, depthStep int, b []T",
	emit: func(g *gen) {
		c, stride := g.base("c"), g.bytes(g.value("stride"))
		b, left := g.base("b"), g.length("b")
		rowStep, depthStep := g.bytes(g.value("rowStep")), g.bytes(g.value("depthStep"))
		rowStep3 := g.thrice(rowStep)

		cursors := []reg.Register{g.base("a")}
		if g.tileRows() == 8 {
			lower := g.GP64()
			g.LEAQ(indexed(cursors[0], rowStep, 4), lower)
			cursors = append(cursors, lower)
		}
		var column []operand.Mem
		for _, cursor := range cursors {
			column = append(column, fourRows(cursor, rowStep, rowStep3)...)
		}

		sums := make([][]reg.VecVirtual, g.tileRows())
		row := g.clone(c)
		for i := range sums {
			sums[i] = vecs(tileVectors, func(int) reg.VecVirtual { return g.zero() })
			for offset := 0; offset < tileVectors*g.vector; offset += cacheLine {
				g.PREFETCHT0(at(row).Offset(offset))
			}
			g.ADDQ(stride, row)
		}

		for _, unroll := range []int{4, 1} {
			g.countDown("depth", left, unroll*tileVectors*g.lanes(), func() {
				for k := range unroll {
					right := vecs(tileVectors, func(j int) reg.VecVirtual {
						return g.load(at(b).Offset((k*tileVectors + j) * g.vector))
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
				g.ADDQ(imm(unroll*tileVectors*g.vector), b)
			})
		}

		alpha := g.broadcastParam("alpha")
		for i := range sums {
			for j, sum := range sums[i] {
				g.accumulate(sum, alpha, at(c).Offset(j*g.vector))
			}
			g.ADDQ(stride, c)
		}
	},
}
