package avx

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/sketchopt/sketchopt/asm/spec"
)

func scatter(g *gen) {
	out, left := g.base("out"), g.spill(g.value("rows"))
	src, stride := g.base("src"), g.spill(g.bytes(g.value("stride")))
	upcoming, aheadStep := g.spill(g.base("ahead")), g.spill(g.value("aheadStep"))
	srcVector, load := g.widenSource()
	shift, scale := g.spill(g.base("shift")), g.spill(g.base("scale"))
	words, bounds, sections := g.base("words"), g.base("bounds"), g.length("bounds")
	g.DECQ(sections)
	signs := g.address(g.floats("signs", 1, -1))

	g.specialize(g.length("shift"), g.Lanes(), spec.StripVectors, func(n int) {
		g.countDown("row", left, 1, func() {
			ahead, shift, scale := g.clone(upcoming), g.clone(shift), g.clone(scale)
			g.ADDQ(g.clone(aheadStep), upcoming)
			// An unaligned strip reaches into one more line.
			for offset := 0; offset < n*srcVector+spec.CacheLine; offset += spec.CacheLine {
				g.PREFETCHT0(at(ahead).Offset(min(offset, n*srcVector-1)))
			}
			v := repeat(n, func(j int) reg.VecVirtual {
				return g.standardized(load(at(src).Offset(j*srcVector)), at(shift).Offset(j*g.Vector), at(scale).Offset(j*g.Vector))
			})
			g.ADDQ(stride, src)

			section := g.counter()
			g.whileLess("section", section, sections, func() {
				bound := indexed(bounds, section, 4)
				// Rows of one line are mostly in L2, and not worth finding twice.
				if n*g.Vector > spec.CacheLine {
					next := g.pickedRow(out, indexed(words, sections, 4), bound, n)
					for offset := 0; offset < n*g.Vector; offset += spec.CacheLine {
						g.prefetchNear(offset, at(next))
					}
				}
				row, bit := g.pickedRow(out, at(words), bound, n), g.GP64()
				g.MOVL(at(words), bit.As32())
				g.ANDQ(imm(1), bit)
				sign := g.apply(g.broadcast, indexed(signs, bit, g.Size))
				for j := range v {
					g.accumulate(v[j], sign, at(row).Offset(j*g.Vector))
				}
				g.ADDQ(imm(4), words)
				g.INCQ(section)
			})
		})
	})
}

// pickedRow returns the address of the row, of n vectors, that a word picks between a
// bound and the next.
func (g *gen) pickedRow(out reg.Register, word, bound operand.Mem, n int) reg.Register {
	row, size := g.GP64(), g.GP64()
	g.MOVL(bound.Offset(4), size.As32())
	g.SUBL(bound, size.As32())
	g.MOVL(word, row.As32())
	g.IMULQ(size, row)
	g.SHRQ(operand.U8(32), row)
	g.ADDL(bound, row.As32())
	g.IMUL3Q(imm(n*g.Vector), row, row)
	g.ADDQ(out, row)
	return row
}

func eights(g *gen) {
	src, stride := g.base("src"), g.bytes(g.value("stride"))
	srcVector, load := g.widenSource()
	dst, dstStride, width := g.base("dst"), g.bytes(g.value("dstStride")), g.spill(g.bytes(g.length("shift")))
	dstStride3, stride3 := g.thrice(dstStride), g.thrice(stride)
	shift, scale := g.spill(g.base("shift")), g.spill(g.base("scale"))
	signs, left, subtract := g.base("signs"), g.spill(g.length("signs")), g.fusedSubtract()

	// Prefetches are spread among the arithmetic, which then hides their wait.
	below := func(rows int) []operand.Mem {
		ahead := g.GP64()
		g.IMUL3Q(imm(rows), stride, ahead)
		g.ADDQ(src, ahead)
		return g.rows(8, ahead, stride, stride3)
	}
	prefetch := func(offset int) {
		if !g.fetchesInTwoSteps() {
			g.prefetchNear(offset, below(2*spec.RowsAhead)...)
			return
		}
		g.prefetchFar(offset, below(farStripRows)...)
		g.prefetchNear(offset, below(spec.RowsAhead)...)
	}
	g.countDown("group", left, 8, func() {
		j, group := g.counter(), g.spill(src)
		g.whileLess("vector", j, width, func() {
			prefetch(0)
			centre, factor := g.load(indexed(g.clone(shift), j, 1)), g.load(indexed(g.clone(scale), j, 1))
			places := g.rows(8, src, stride, stride3)
			v := repeat(8, func(i int) reg.VecVirtual {
				return g.apply(g.mul, g.standardized(load(places[i]), centre, factor), g.element(signs, i))
			})
			g.transform(v, subtract)
			g.storeEach(v, g.rows(8, dst, dstStride, dstStride3)...)
			g.ADDQ(imm(srcVector), src)
			g.ADDQ(imm(g.Vector), dst)
			g.ADDQ(imm(g.Vector), j)
		})
		prefetch(-1) // an unaligned strip reaches into one more line
		g.MOVQ(group, src)
		g.SUBQ(width, dst)
		g.LEAQ(indexed(src, stride, 8), src)
		g.LEAQ(indexed(dst, dstStride, 8), dst)
		g.ADDQ(imm(8*g.Size), signs)
	})
}

func gather(g *gen) {
	out, rows, stride, mask := g.base("out"), g.base("rows"), g.bytes(g.value("stride")), g.value("mask")
	picks, factors, count := g.base("picks"), g.base("factors"), g.length("picks")

	g.specialize(g.value("width"), g.Lanes(), spec.StripVectors, func(n int) {
		i := g.counter()
		g.whileLess("pick", i, count, func() {
			pick := g.GP64()
			g.MOVL(indexed(picks, i, 4), pick.As32())
			g.ANDQ(mask, pick)
			g.IMULQ(stride, pick)
			factor := g.apply(g.broadcast, indexed(factors, i, g.Size))
			for j := range n {
				g.accumulate(indexed(rows, pick, 1).Offset(j*g.Vector), factor, at(out).Offset(j*g.Vector))
			}
			g.ADDQ(imm(n*g.Vector), out)
			g.INCQ(i)
		})
	})
}

// widenSource makes what follows compute in float64. It returns the bytes of the target's own type that
// fill a vector, and their loader.
func (g *gen) widenSource() (bytes int, load loader) {
	size := g.Size
	g.setElementSize(8)
	return g.Lanes() * size, g.widenedLoader(size)
}

// standardized returns (v − shift)·scale.
func (g *gen) standardized(v reg.VecVirtual, shift, scale operand.Op) reg.VecVirtual {
	return g.apply(g.mul, scale, g.apply(g.sub, shift, v))
}

// accumulate adds v·factor to the vector at m.
func (g *gen) accumulate(v operand.Op, factor reg.VecVirtual, m operand.Mem) {
	sum := g.load(m)
	g.addProduct(v, factor, sum)
	g.move(sum, m)
}
