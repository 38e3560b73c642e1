package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// leafVectors is how many registers a leaf fills.
const leafVectors = 8

var leaves = routine{name: "leaves", params: "x []T", emit: func(g *gen) {
	x, left := g.base("x"), g.length("x")

	// A stage inside a register is swapped(v) ± v, which a multiply-add by ±1
	// rounds exactly as an addition would.
	var signs []reg.VecVirtual
	for span := 1; span < g.lanes(); span *= 2 {
		pattern := make([]float64, cacheLine/g.size)
		for lane := range pattern {
			pattern[lane] = 1 - 2*float64(lane/span%2)
		}
		signs = append(signs, g.load(g.floats(fmt.Sprintf("signs%d", span), pattern...)))
	}

	g.countDown("leaf", left, leafVectors*g.lanes(), func() {
		places := make([]operand.Mem, leafVectors)
		for i := range places {
			places[i] = at(x).Offset(i * g.vector)
		}
		v := vecs(leafVectors, func(i int) reg.VecVirtual { return g.load(places[i]) })
		for stage, sign := range signs {
			for i := range v {
				g.mulAdd(sign, g.swapped(v[i], g.size<<stage), v[i])
			}
		}
		g.transformAndStore(v, places)
		g.ADDQ(imm(leafVectors*g.vector), x)
	})
}}

var butterflies = routine{name: "butterflies", params: "x []T, span, count, radix int", emit: func(g *gen) {
	group, end := g.base("x"), g.bytes(g.length("x"))
	g.ADDQ(group, end)
	span, count := g.bytes(g.value("span")), g.bytes(g.value("count"))
	span3 := g.thrice(span)

	g.specialize(g.value("radix"), 1, []int{8, 4, 2}, func(radix int) {
		g.whileLess("group", group, end, func() {
			low, high, stop := g.clone(group), g.GP64(), g.GP64()
			g.LEAQ(indexed(group, count, 1), stop)
			g.whileLess("vector", low, stop, func() {
				places := fourRows(low, span, span3)
				if radix == 8 {
					g.LEAQ(indexed(low, span, 4), high)
					places = append(places, fourRows(high, span, span3)...)
				}
				g.transformAndStore(vecs(radix, func(i int) reg.VecVirtual { return g.load(places[i]) }), places)
				g.ADDQ(imm(g.vector), low)
			})
			g.LEAQ(indexed(group, span, radix), group)
		})
	})
}}

// transformAndStore applies the Hadamard transform across registers.
func (g *gen) transformAndStore(v []reg.VecVirtual, places []operand.Mem) {
	for span := 1; span < len(v); span *= 2 {
		for i := range v {
			if j := i ^ span; i < j {
				v[i], v[j] = g.apply(g.add, v[j], v[i]), g.apply(g.sub, v[j], v[i])
			}
		}
	}
	for i := range v {
		g.move(v[i], places[i])
	}
}
