package neon

import "github.com/sketchopt/sketchopt/asm/spec"

func dots(g *gen)        { g.sweep(g.length("z"), dotPhase(g)) }
func addRows(g *gen)     { g.sweep(g.length("r"), addPhase(g)) }
func addRowsDots(g *gen) { g.sweep(g.length("r"), addPhase(g), dotPhase(g)) }

// A phase is what a sweep does to one block of rows. Its steps take a group of
// up to four rows through the columns, n at a time.
type phase struct {
	begin   func(rows int)
	columns func(n int, eachRow rowVisitor)
	end     func()
}

// A rowVisitor visits the next columns of each row of a group, less their shift.
type rowVisitor func(visit func(i int, row []vector))

// sweep runs each phase on its own block of that many rows, in one loop. Only the last
// block comes from memory, and the others' arithmetic hides in its wait. The
// arithmetic is in float64, whatever the type of A.
func (g *gen) sweep(height register, phases ...phase) {
	stride := g.bytes(g.value("stride"))
	distance := g.sweepDistance(stride)
	blocks := []register{g.base("a")}
	for len(blocks) < len(phases) {
		next := g.register()
		g.rowAddress(next, blocks[len(blocks)-1], height, stride)
		blocks = append(blocks, next)
	}

	g.inSteps("group", height, []int{4, 1}, func(rows int) {
		cursors := repeat(len(phases), func(k int) []register { return g.rowCursors(g.clone(blocks[k]), stride, rows) })
		for k, p := range phases {
			p.begin(rows)
			g.advance(blocks[k], times(rows, stride))
		}
		shift := g.base("shift")
		g.inSteps("columns", g.value("cols"), []int{spec.CacheLine / double, 2, 1}, func(n int) {
			for _, cursor := range cursors[len(phases)-1] {
				g.prefetchAhead(cursor, distance)
			}
			centre := g.read(shift, n, double)
			for k, p := range phases {
				g.scope(func() { p.columns(n, g.centredRows(cursors[k], n, centre)) })
			}
		})
		for _, p := range phases {
			p.end()
		}
	})
}

func (g *gen) centredRows(cursors []register, n int, centre []vector) rowVisitor {
	return func(visit func(int, []vector)) {
		for i, cursor := range cursors {
			g.scope(func() {
				row := g.converted(g.read(cursor, n, g.Size), n, double)
				for j, v := range row {
					g.sub(v, v, centre[j])
				}
				visit(i, row)
			})
		}
	}
}

// sweepDistance returns how many bytes ahead a sweep prefetches.
func (g *gen) sweepDistance(stride register) register {
	distance := g.multiplied(g.clone(stride), 4)
	g.scope(func() { g.maximum(distance, distance, g.clone(imm(spec.SweepAhead))) })
	g.advance(distance, imm(spec.SweepSkew))
	return distance
}

// dotPhase sets z[i] to the dot product of row i and x.
func dotPhase(g *gen) phase {
	z := g.base("z")
	var x register
	var sums [][2]vector // two a row hide the latency of the multiply-adds
	return phase{
		begin: func(rows int) {
			x = g.base("x")
			sums = repeat(rows, func(int) [2]vector { return [2]vector{g.zero(double), g.zero(double)} })
		},
		columns: func(n int, eachRow rowVisitor) {
			factors := g.read(x, n, double)
			eachRow(func(i int, row []vector) {
				for j, v := range row {
					g.addProduct(sums[i][j%2], v, factors[j])
				}
			})
		},
		end: func() {
			for _, pair := range sums {
				sum := pair[0]
				g.add(sum, sum, pair[1])
				g.addPairs(sum, sum, sum)
				g.write(z, []vector{sum}, 1)
			}
		},
	}
}

// addPhase adds r[i] times row i to sum.
func addPhase(g *gen) phase {
	r := g.base("r")
	var sum register
	var factors []vector
	return phase{
		begin: func(rows int) { sum, factors = g.base("sum"), g.read(r, rows, double) },
		columns: func(n int, eachRow rowVisitor) {
			sums := g.load(at(sum), n, double)
			eachRow(func(i int, row []vector) {
				for j, v := range row {
					g.addScaled(sums[j], v, element(factors, i))
				}
			})
			g.write(sum, sums, n)
		},
		end: func() {},
	}
}
