package neon

import "github.com/sketchopt/sketchopt/asm/spec"

// pack returns the routine for a source of that element size. Its arithmetic is
// in float64, whatever the source and the target.
func pack(srcSize int) func(*gen) {
	return func(g *gen) {
		dst, width, panelStep := g.base("dst"), g.value("width"), g.bytes(g.value("panelStep"))
		src, stride := g.base("src"), g.multiplied(g.value("stride"), srcSize)
		rowScale, rowScales := g.base("rowScale"), g.length("rowScale")
		ahead := g.multiplied(g.clone(stride), spec.RowsAhead)
		factor, zero := []vector{g.floats(double, 1)}, []vector{g.zero(g.Size)}

		g.countDown("row", g.value("rows"), 1, func() {
			g.when(atLeast(rowScales, 1), func() {
				g.loadInto(factor, at(rowScale), 1)
				g.advance(rowScale, imm(double))
			})
			in, shift, scale, left := g.clone(src), g.base("shift"), g.base("scale"), g.length("shift")
			panel, out, cols := g.clone(dst), g.register(), g.register()

			g.while("panel", atLeast(left, 1), func() {
				g.minimum(cols, left, width)
				g.emit("MOVD", panel, out)
				// The first step is a whole row of the product's panels.
				g.inSteps("columns", cols, []int{g.TileCols(), g.Lanes(), 1}, func(n int) {
					g.prefetchLines(g.sum(in, ahead), n*srcSize)
					v := g.converted(g.read(in, n, srcSize), n, double)
					g.standardize(v, g.read(shift, n, double), g.read(scale, n, double))
					g.scaleRun(v, element(factor, 0))
					g.write(out, g.converted(v, n, g.Size), n)
				})
				g.advance(panel, panelStep)
				g.emit("SUB", width, left)
			})
			// The last panel overshot by as much as it has to pad.
			g.emit("NEG", left, left)
			g.inSteps("pad", left, []int{g.Lanes(), 1}, func(n int) { g.write(out, zero, n) })

			g.advance(src, stride)
			g.advance(dst, times(g.Size, width))
		})
	}
}

func moments(g *gen) {
	totals := []register{g.base("sums"), g.base("squares"), g.base("peaks")}
	left, column := g.length("sums"), g.base("rows")
	width, end := g.bytes(g.clone(left)), g.sum(column, times(g.Size, g.length("rows")))

	g.inSteps("columns", left, g.vectorsThenOne(4), func(n int) {
		total := repeat(len(totals), func(i int) []vector { return g.load(at(totals[i]), n, g.Size) })
		sums, squares, peaks := total[0], total[1], total[2]
		row := g.clone(column)
		g.while("row", less(row, end), func() {
			for j, v := range g.load(at(row), n, g.Size) {
				g.add(sums[j], sums[j], v)
				g.addProduct(squares[j], v, v)
				g.abs(v, v)
				g.max(peaks[j], peaks[j], v)
			}
			g.advance(row, width)
		})
		for i := range totals {
			g.write(totals[i], total[i], n)
		}
		g.advance(column, imm(n*g.Size))
	})
}
