package avx

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/sketchopt/sketchopt/asm/spec"
)

func dots(g *gen) { g.sweep(g.length("z"), &dotPhase{}) }

func addRows(g *gen) { g.sweep(g.length("r"), &addPhase{}) }

func addRowsDots(g *gen) { g.sweep(g.length("r"), &addPhase{}, &dotPhase{}) }

// A phase is what a sweep does to one block of rows. Its methods take a group of
// up to four rows through the columns.
type phase interface {
	loadParams(g *gen)
	begin(g *gen, rows int)
	vector(g *gen, j reg.Register, row func(i int) reg.VecVirtual)
	end(g *gen)
}

// sweep runs each phase on its own block of n rows, in one loop. Only the last
// block comes from memory, and the others' arithmetic hides in its wait. The
// arithmetic is in float64, whatever the type of A.
func (g *gen) sweep(n reg.Register, phases ...phase) {
	size, stride := g.Size, g.bytes(g.value("stride"))
	g.setElementSize(8)
	cols := g.value("cols")
	loadTail := g.widenedTailLoader(cols, size)
	all := g.spill(g.bytes(cols))
	whole := g.clone(all)
	g.ANDQ(imm(-g.Vector), whole)
	wholeSlot := g.spill(whole)
	shift := g.base("shift")
	stride3, distance := g.thrice(stride), g.spill(g.sweepDistance(stride))
	blockStep := g.clone(n)
	g.IMULQ(stride, blockStep)
	left, blockStepSlot, group := g.spill(n), g.spill(blockStep), g.spill(g.base("a"))
	for _, p := range phases {
		p.loadParams(g)
	}

	for _, rows := range []int{4, 1} {
		g.countDown("group", left, rows, func() {
			cursors := []reg.Register{g.clone(group)}
			for len(cursors) < len(phases) {
				next := g.clone(cursors[len(cursors)-1])
				g.ADDQ(blockStepSlot, next)
				cursors = append(cursors, next)
			}
			for _, p := range phases {
				p.begin(g, rows)
			}

			j := g.counter()
			step := func(load loader) {
				ahead := g.GP64()
				g.MOVQ(distance, ahead)
				g.ADDQ(cursors[len(cursors)-1], ahead)
				g.prefetchFar(0, fourRows(ahead, stride, stride3)[:rows]...)
				if g.fetchesInTwoSteps() {
					g.prefetchNear(nearSweepBytes, fourRows(cursors[len(cursors)-1], stride, stride3)[:rows]...)
				}
				centre := g.load(indexed(shift, j, 1))
				for k, p := range phases {
					p.vector(g, j, func(i int) reg.VecVirtual {
						return g.apply(g.sub, centre, load(fourRows(cursors[k], stride, stride3)[i]))
					})
					g.ADDQ(imm(g.Lanes()*size), cursors[k])
				}
				g.ADDQ(imm(g.Vector), j)
			}
			g.whileLess("vector", j, wholeSlot, func() { step(g.widenedLoader(size)) })
			g.unless(j, all, func() { step(loadTail) })

			for _, p := range phases {
				p.end(g)
			}
			next := g.clone(group)
			g.LEAQ(indexed(next, stride, rows), next)
			g.MOVQ(next, group)
		})
	}
}

// sweepDistance returns how many bytes ahead a sweep prefetches.
func (g *gen) sweepDistance(stride reg.Register) reg.Register {
	rows, bytes := 4, spec.SweepAhead
	if g.fetchesInTwoSteps() {
		rows, bytes = farSweepRows, farSweepBytes
	}
	distance := g.clone(stride)
	g.SHLQ(log2(rows), distance)
	floor := g.clone(imm(bytes))
	g.CMPQ(distance, floor)
	g.CMOVQLT(floor, distance)
	g.ADDQ(imm(spec.SweepSkew), distance)
	return distance
}

// dotPhase sets z[i] to the dot product of row i and x.
type dotPhase struct {
	z    operand.Mem
	x    reg.Register
	sums []reg.VecVirtual
}

func (p *dotPhase) loadParams(g *gen) { p.z, p.x = g.spill(g.base("z")), g.base("x") }

func (p *dotPhase) begin(g *gen, rows int) {
	p.sums = vecs(rows, func(int) reg.VecVirtual { return g.zero() })
}

func (p *dotPhase) vector(g *gen, j reg.Register, row func(int) reg.VecVirtual) {
	x := g.load(indexed(p.x, j, 1))
	for i, sum := range p.sums {
		g.addProduct(row(i), x, sum)
	}
}

func (p *dotPhase) end(g *gen) {
	z := g.clone(p.z)
	for i, sum := range p.sums {
		g.storeSum(sum, at(z).Offset(i*g.Size))
	}
	g.ADDQ(imm(len(p.sums)*g.Size), p.z)
}

// addPhase adds r[i] times row i to sum.
type addPhase struct {
	r       operand.Mem
	sum     reg.Register
	factors []reg.VecVirtual
}

func (p *addPhase) loadParams(g *gen) { p.r, p.sum = g.spill(g.base("r")), g.base("sum") }

func (p *addPhase) begin(g *gen, rows int) {
	r := g.clone(p.r)
	p.factors = vecs(rows, func(i int) reg.VecVirtual { return g.apply(g.broadcast, at(r).Offset(i*g.Size)) })
}

func (p *addPhase) vector(g *gen, j reg.Register, row func(int) reg.VecVirtual) {
	sum := g.load(indexed(p.sum, j, 1))
	for i, factor := range p.factors {
		g.addProduct(row(i), factor, sum)
	}
	g.move(sum, indexed(p.sum, j, 1))
}

func (p *addPhase) end(g *gen) { g.ADDQ(imm(len(p.factors)*g.Size), p.r) }
