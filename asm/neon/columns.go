package neon

import "github.com/sketchopt/sketchopt/asm/spec"

// packColumns returns the routine for a source of that element size.
func packColumns(srcSize int) func(*gen) {
	return func(g *gen) {
		const side = vectorBytes / double
		dst, width := g.base("dst"), g.bytes(g.value("width"))
		columns := g.rowCursors(g.base("src"), g.multiplied(g.value("stride"), srcSize), side)
		shift, scale := g.load(at(g.base("shift")), side, double), g.load(at(g.base("scale")), side, double)
		rowScale, rowScales := g.base("rowScale"), g.length("rowScale")

		g.inSteps("squares", g.value("rows"), []int{spec.CacheLine / double, side}, func(n int) {
			runs := repeat(side, func(j int) []vector {
				g.prefetch(at(columns[j]).plus(spec.ColumnAhead))
				return g.converted(g.read(columns[j], n, srcSize), n, double)
			})
			rows := g.run(n*side, double)
			for k := range runs[0] {
				g.zip(rows[2*k], rows[2*k+1], runs[0][k], runs[1][k])
			}
			for i := range rows {
				g.standardize(rows[i:i+1], shift, scale)
			}
			g.when(atLeast(rowScales, 1), func() {
				factors := g.read(rowScale, n, double)
				for i, row := range rows {
					g.scaled(row, row, element(factors, i))
				}
			})
			for i := range rows {
				g.scope(func() { g.store(at(dst), g.converted(rows[i:i+1], side, g.Size), side) })
				g.advance(dst, width)
			}
		})
	}
}

func columnDots(g *gen) {
	x, ahead := g.base("x"), g.bytes(g.value("ahead"))
	g.downColumns("x", "z", func(columns []register, down func(rowsVisitor)) {
		z, factors := g.base("z"), g.read(x, len(columns), double)
		down(func(n int, eachColumn rowVisitor) {
			for _, cursor := range columns {
				g.prefetchAhead(cursor, ahead)
			}
			sums := g.load(at(z), n, double)
			eachColumn(func(k int, column []vector) {
				for i, v := range column {
					g.addScaled(sums[i], v, element(factors, k))
				}
			})
			g.write(z, sums, n)
		})
	})
}

func columnAddRows(g *gen) {
	sum := g.base("sum")
	g.downColumns("sum", "r", func(columns []register, down func(rowsVisitor)) {
		// Two a column hide the latency of the multiply-adds.
		r, totals := g.base("r"), repeat(len(columns), func(int) [2]vector { return [2]vector{g.zero(double), g.zero(double)} })
		down(func(n int, eachColumn rowVisitor) {
			factors := g.read(r, n, double)
			eachColumn(func(k int, column []vector) {
				for i, v := range column {
					g.addProduct(totals[k][i%2], v, factors[i])
				}
			})
		})
		for _, pair := range totals {
			total := pair[0]
			g.add(total, total, pair[1])
			g.addPairs(total, total, total)
			g.add(total, total, g.load(at(sum), 1, double)[0])
			g.write(sum, []vector{total}, 1)
		}
	})
}

// A rowsVisitor gets the next n rows of a group of columns, less their shifts.
type rowsVisitor func(n int, eachColumn rowVisitor)

// downColumns takes the columns of the parameter a in groups of four, and then singly. The lengths
// of two other parameters are its shape.
func (g *gen) downColumns(cols, rows string, group func(columns []register, down func(rowsVisitor))) {
	a, stride, shift := g.base("a"), g.bytes(g.value("stride")), g.base("shift")
	g.inSteps("group", g.length(cols), []int{4, 1}, func(count int) {
		columns := g.rowCursors(g.clone(a), stride, count)
		centres := repeat(count, func(k int) vector { return g.splat(g.clone(at(shift).plus(k*double)), double) })
		group(columns, func(visit rowsVisitor) {
			g.inSteps("rows", g.length(rows), []int{spec.CacheLine / double, 2}, func(n int) {
				visit(n, func(visitColumn func(int, []vector)) {
					for k, cursor := range columns {
						centre := repeat(n/2, func(int) vector { return centres[k] })
						g.centredRows([]register{cursor}, n, centre)(func(_ int, column []vector) { visitColumn(k, column) })
					}
				})
			})
		})
		g.advance(a, times(count, stride))
		g.advance(shift, imm(count*double))
	})
}
