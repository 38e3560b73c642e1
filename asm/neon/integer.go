package neon

import (
	"fmt"
	"math/bits"
)

func imm(n int) string { return fmt.Sprintf("$%d", n) }
func log2(n int) int   { return bits.TrailingZeros(uint(n)) }

// times is the operand n·r, for a power of two.
func times(n int, r register) string {
	if n == 1 {
		return r.String()
	}
	return fmt.Sprintf("%v<<%d", r, log2(n))
}

// clone returns a new register that holds an operand.
func (g *gen) clone(from any) register {
	r := g.register()
	g.emit("MOVD", from, r)
	return r
}

// sum returns a new register that holds r plus an operand.
func (g *gen) sum(r register, addend any) register {
	sum := g.register()
	g.emit("ADD", addend, r, sum)
	return sum
}

// advance adds an operand to r.
func (g *gen) advance(r register, step any) { g.emit("ADD", step, r) }

// multiplied multiplies r by a power of two, in place.
func (g *gen) multiplied(r register, n int) register {
	g.emit("LSL", imm(log2(n)), r)
	return r
}

// bytes turns a count of elements into one of bytes, in place.
func (g *gen) bytes(elements register) register { return g.multiplied(elements, g.Size) }

func (g *gen) minimum(dst, a, b register) { g.choose(dst, "LT", a, b) }
func (g *gen) maximum(dst, a, b register) { g.choose(dst, "GT", a, b) }

// choose sets dst to a if it has that relation to b, and otherwise to b.
func (g *gen) choose(dst register, relation string, a, b register) {
	g.emit("CMP", b, a)
	g.emit("CSEL", relation, a, b, dst)
}

// rowAddress sets dst = base + row·stride.
func (g *gen) rowAddress(dst, base, row, stride register) { g.emit("MADD", stride, base, row, dst) }

// rowCursors returns the addresses of n rows, the first of which is base itself.
func (g *gen) rowCursors(base, stride register, n int) []register {
	rows := []register{base}
	for len(rows) < n {
		rows = append(rows, g.sum(rows[len(rows)-1], stride))
	}
	return rows
}

// eachRow visits n rows from base, with one register for all their addresses.
func (g *gen) eachRow(base, stride register, n int, visit func(i int, row register)) {
	g.scope(func() {
		row, next := base, g.register()
		for i := range n {
			if i > 0 {
				g.emit("ADD", stride, row, next)
				row = next
			}
			g.scope(func() { visit(i, row) })
		}
	})
}
