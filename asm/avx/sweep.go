package avx

import (
	"github.com/mmcloughlin/avo/reg"

	"github.com/sketchopt/sketchopt/asm/spec"
)

func dots(g *gen)        { g.sweep(g.length("z"), dotPhase) }
func addRows(g *gen)     { g.sweep(g.length("r"), addPhase) }
func addRowsDots(g *gen) { g.sweep(g.length("r"), addPhase, dotPhase) }

// ofShorts returns a sweep of 16-bit integers.
func ofShorts(sweep func(*gen)) func(*gen) {
	return func(g *gen) {
		g.Size = 2
		sweep(g)
	}
}

// A phase is what a sweep does to one block of rows. Its steps take a group of
// up to four rows through the columns.
type phase struct {
	begin  func(rows int)
	vector func(j reg.Register, row func(i int) reg.VecVirtual)
	end    func()
}

// sweep runs each phase on its own block of n rows, in one loop. Only the last
// block comes from memory, and the others' arithmetic hides in its wait. The
// arithmetic is in float64, whatever the type of A.
func (g *gen) sweep(n reg.Register, newPhases ...func(*gen) phase) {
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
	phases := repeat(len(newPhases), func(k int) phase { return newPhases[k](g) })

	for _, rows := range []int{4, 1} {
		g.countDown("group", left, rows, func() {
			cursors := []reg.Register{g.clone(group)}
			for len(cursors) < len(phases) {
				next := g.clone(cursors[len(cursors)-1])
				g.ADDQ(blockStepSlot, next)
				cursors = append(cursors, next)
			}
			for _, p := range phases {
				p.begin(rows)
			}

			j := g.counter()
			step := func(load loader) {
				ahead := g.clone(distance)
				g.ADDQ(cursors[len(cursors)-1], ahead)
				g.prefetchFar(0, fourRows(ahead, stride, stride3)[:rows]...)
				if g.fetchesInTwoSteps() {
					g.prefetchNear(nearSweepBytes, fourRows(cursors[len(cursors)-1], stride, stride3)[:rows]...)
				}
				centre := g.load(indexed(shift, j, 1))
				for k, p := range phases {
					p.vector(j, func(i int) reg.VecVirtual {
						return g.apply(g.sub, centre, load(fourRows(cursors[k], stride, stride3)[i]))
					})
					g.ADDQ(imm(g.Lanes()*size), cursors[k])
				}
				g.ADDQ(imm(g.Vector), j)
			}
			g.whileLess("vector", j, wholeSlot, func() { step(g.widenedLoader(size)) })
			g.unless(j, all, func() { step(loadTail) })

			for _, p := range phases {
				p.end()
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
func dotPhase(g *gen) phase {
	z, x := g.spill(g.base("z")), g.base("x")
	var sums []reg.VecVirtual
	return phase{
		begin: func(rows int) { sums = repeat(rows, func(int) reg.VecVirtual { return g.zero() }) },
		vector: func(j reg.Register, row func(int) reg.VecVirtual) {
			factor := g.load(indexed(x, j, 1))
			for i, sum := range sums {
				g.addProduct(row(i), factor, sum)
			}
		},
		end: func() {
			first := g.clone(z)
			for i, sum := range sums {
				g.storeSum(sum, at(first).Offset(i*g.Size))
			}
			g.ADDQ(imm(len(sums)*g.Size), z)
		},
	}
}

// addPhase adds r[i] times row i to sum.
func addPhase(g *gen) phase {
	r, sum := g.spill(g.base("r")), g.base("sum")
	var factors []reg.VecVirtual
	return phase{
		begin: func(rows int) {
			first := g.clone(r)
			factors = repeat(rows, func(i int) reg.VecVirtual { return g.element(first, i) })
		},
		vector: func(j reg.Register, row func(int) reg.VecVirtual) {
			total := g.load(indexed(sum, j, 1))
			for i, factor := range factors {
				g.addProduct(row(i), factor, total)
			}
			g.move(total, indexed(sum, j, 1))
		},
		end: func() { g.ADDQ(imm(len(factors)*g.Size), r) },
	}
}
