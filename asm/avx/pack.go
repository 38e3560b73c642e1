package avx

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/sketchopt/sketchopt/asm/spec"
)

// pack returns the routine for a source of that element size. Its arithmetic is
// in float64, whatever the source and the target.
func pack(srcSize int) func(*gen) {
	return func(g *gen) {
		dstSize := g.Size
		panelStep, rowStep := g.spill(g.bytes(g.value("panelStep"))), g.spill(g.bytes(g.value("width")))
		g.setElementSize(srcSize)
		stride := g.bytes(g.value("stride"))
		g.setElementSize(8)

		cols := g.length("shift")
		loadTail, loadSourceTail := g.tailLoader(cols), g.widenedTailLoader(cols, srcSize)
		all, whole := g.spill(cols), g.clone(cols)
		g.ANDQ(imm(-g.Lanes()), whole)
		rows, width := g.spill(g.value("rows")), g.spill(g.value("width"))
		dst, src, shift, scale := g.spill(g.base("dst")), g.base("src"), g.base("shift"), g.base("scale")
		rowScale, rowScales := g.spill(g.base("rowScale")), g.spill(g.length("rowScale"))
		factor, zero := g.apply(g.broadcast, g.floats("one", 1)), g.zero()

		g.countDown("row", rows, 1, func() {
			g.unless(rowScales, imm(0), func() {
				g.broadcast(at(g.clone(rowScale)), factor)
				g.ADDQ(imm(g.Size), rowScale)
			})
			ahead := g.address(indexed(src, stride, spec.RowsAhead))

			// Column j goes to out[j], so out is moved on by a panel less its width.
			j, out, panelEnd := g.counter(), g.clone(dst), g.clone(width)
			store := func(v reg.VecVirtual) {
				g.storeNarrowed(v, indexed(out, j, dstSize), dstSize)
				g.ADDQ(imm(g.Lanes()), j)
			}
			convert := func(loadSource, load loader) {
				inPanel := g.newLabel("inPanel")
				g.CMPQ(j, panelEnd)
				g.JLT(inPanel)
				g.ADDQ(panelStep, out)
				g.SUBQ(rowStep, out)
				g.ADDQ(width, panelEnd)
				g.place(inPanel)

				g.PREFETCHT0(indexed(ahead, j, srcSize))
				v := loadSource(indexed(src, j, srcSize))
				g.sub(load(indexed(shift, j, 8)), v, v)
				g.mul(load(indexed(scale, j, 8)), v, v)
				store(g.apply(g.mul, factor, v))
			}
			g.whileLess("vector", j, whole, func() { convert(g.widenedLoader(srcSize), g.load) })
			g.unless(j, all, func() { convert(loadSourceTail, loadTail) })
			g.whileLess("pad", j, panelEnd, func() { store(zero) })

			g.ADDQ(stride, src)
			g.ADDQ(g.clone(rowStep), dst)
		})
	}
}

// widenedLoader loads a vector of float64 from elements of that size.
func (g *gen) widenedLoader(size int) loader {
	if size == 8 {
		return g.load
	}
	if size == 4 {
		return func(m operand.Mem) reg.VecVirtual { return g.apply(g.VCVTPS2PD, m) }
	}
	return func(m operand.Mem) reg.VecVirtual {
		v := g.vec()
		half := v.AsX()
		if g.avx512() {
			half = v.AsY()
		}
		g.VPMOVSXWD(m, half)
		g.VCVTDQ2PD(half, v)
		return v
	}
}

// widenedTailLoader is to widenedLoader as tailLoader is to load. Rows of 16-bit integers have no tail.
func (g *gen) widenedTailLoader(n reg.Register, size int) loader {
	switch size {
	case 8:
		return g.tailLoader(n)
	case 2:
		return g.widenedLoader(size)
	}
	tail := g.clone(n)
	g.ANDQ(imm(g.Lanes()-1), tail)
	g.setElementSize(4)
	load := g.tailLoader(tail)
	g.setElementSize(8)
	return func(m operand.Mem) reg.VecVirtual { return g.widenLowHalf(load(m)) }
}

// storeNarrowed stores a vector of float64 as elements of that size.
func (g *gen) storeNarrowed(v reg.VecVirtual, m operand.Mem, size int) {
	switch narrow := g.vec(); {
	case size == 8:
		g.move(v, m)
	case g.avx512():
		g.VCVTPD2PS(v, narrow.AsY())
		g.move(narrow.AsY(), m)
	default:
		g.VCVTPD2PSY(v, narrow.AsX())
		g.move(narrow.AsX(), m)
	}
}

func moments(g *gen) {
	totals := []reg.Register{g.base("sums"), g.base("squares"), g.base("peaks")}
	width, rows, end := g.bytes(g.length("sums")), g.base("rows"), g.bytes(g.length("rows"))
	g.ADDQ(rows, end)
	zero := g.zero()

	j := g.counter()
	g.whileLess("vector", j, width, func() {
		places := repeat(len(totals), func(i int) operand.Mem { return indexed(totals[i], j, 1) })
		total := repeat(len(places), func(i int) reg.VecVirtual { return g.load(places[i]) })
		sum, square, peak := total[0], total[1], total[2]
		row := g.clone(rows)
		g.whileLess("row", row, end, func() {
			v := g.load(indexed(row, j, 1))
			g.add(v, sum, sum)
			g.addProduct(v, v, square)
			g.max(g.apply(g.max, v, g.apply(g.sub, v, zero)), peak, peak)
			g.ADDQ(width, row)
		})
		g.storeEach(total, places...)
		g.ADDQ(imm(g.Vector), j)
	})
}
