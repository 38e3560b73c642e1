package neon

import (
	"fmt"
	"slices"
)

type label string

func (g *gen) newLabel(name string) label {
	g.labels++
	return label(fmt.Sprint(name, g.labels))
}

func (g *gen) place(l label) { fmt.Fprintf(g.text, "\n%s:\n", l) }

// A condition compares two integers. It has the branches for when it holds and fails.
type condition struct {
	x            register
	y            any
	holds, fails string
}

func less(x, y register) condition        { return condition{x, y, "BLT", "BGE"} }
func equal(x register, n int) condition   { return condition{x, imm(n), "BEQ", "BNE"} }
func atLeast(x register, n int) condition { return condition{x, imm(n), "BGE", "BLT"} }

// when emits "if c { body }".
func (g *gen) when(c condition, body func()) {
	skip := g.newLabel("skip")
	g.emit("CMP", c.y, c.x)
	g.emit(c.fails, skip)
	g.scope(body)
	g.place(skip)
}

// while emits "for c { body }".
func (g *gen) while(name string, c condition, body func()) {
	g.when(c, func() {
		top := g.newLabel(name)
		g.place(top)
		body()
		g.emit("CMP", c.y, c.x)
		g.emit(c.holds, top)
	})
}

// countDown emits "for ; n >= step; n -= step { body }".
func (g *gen) countDown(name string, n register, step int, body func()) {
	g.while(name, atLeast(n, step), func() {
		body()
		g.emit("SUB", imm(step), n)
	})
}

// inSteps counts n down in each of the steps, longest first.
func (g *gen) inSteps(name string, n register, steps []int, body func(step int)) {
	finished := g.newLabel("finished")
	for i, step := range steps {
		if i > 0 {
			g.emit("CBZ", n, finished)
		}
		g.countDown(name, n, step, func() { body(step) })
	}
	g.place(finished)
}

// vectorsThenOne is the steps for whole vectors: n at a time, and then singly.
func (g *gen) vectorsThenOne(n int) []int { return slices.Compact([]int{n * g.Lanes(), g.Lanes()}) }

// specialize ends a function. It emits body once for each value, and runs the copy
// with value·unit = x.
func (g *gen) specialize(x register, unit int, values []int, body func(value int)) {
	for _, v := range values {
		g.when(equal(x, v*unit), func() {
			body(v)
			g.emit("RET")
		})
	}
}
