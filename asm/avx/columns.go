package avx

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/sketchopt/sketchopt/asm/spec"
)

// packColumns returns the routine for a source of that element size.
func packColumns(srcSize int) func(*gen) {
	return func(g *gen) {
		dst, width, dstSize := g.base("dst"), g.bytes(g.value("width")), g.Size
		g.setElementSize(srcSize)
		src, stride := g.base("src"), g.bytes(g.value("stride"))
		srcVector, load := g.widenSource()
		stride3, rowScale, rowScales := g.thrice(stride), g.base("rowScale"), g.length("rowScale")
		shift, scale := g.load(at(g.base("shift"))), g.load(at(g.base("scale")))

		g.countDown("square", g.value("rows"), g.Lanes(), func() {
			columns := g.rows(g.Lanes(), src, stride, stride3)
			g.prefetchFar(spec.ColumnAhead, columns...)
			rows := g.transposed(repeat(g.Lanes(), func(j int) reg.VecVirtual { return load(columns[j]) }))
			for i, row := range rows {
				rows[i] = g.standardized(row, shift, scale)
			}
			g.unless(rowScales, imm(0), func() {
				for i, row := range rows {
					g.mul(g.element(rowScale, i), row, row)
				}
				g.ADDQ(imm(g.Vector), rowScale)
			})
			for _, row := range rows {
				g.storeNarrowed(row, at(dst), dstSize)
				g.ADDQ(width, dst)
			}
			g.ADDQ(imm(srcVector), src)
		})
	}
}

// transposed returns the rows of a square of float64, given its columns.
func (g *gen) transposed(columns []reg.VecVirtual) []reg.VecVirtual {
	// These take the even and the odd runs of 16 bytes, of one source and then of the other.
	shuffle, selectors := g.VSHUFF64X2, [2]operand.U8{0b10_00_10_00, 0b11_01_11_01}
	if !g.avx512() {
		shuffle, selectors = func(o ...operand.Op) { g.VPERM2F128(o[0], o[1], o[2], o[3]) }, [2]operand.U8{0x20, 0x31}
	}
	half, rows := len(columns)/2, make([]reg.VecVirtual, len(columns))
	for parity, unpack := range []instruction{g.VUNPCKLPD, g.VUNPCKHPD} {
		v := repeat(half, func(k int) reg.VecVirtual { return g.apply(unpack, columns[2*k+1], columns[2*k]) })
		for n := half; n > 1; n /= 2 {
			v = repeat(half, func(k int) reg.VecVirtual {
				return g.apply(shuffle, selectors[2*k/half], v[2*k%half+1], v[2*k%half])
			})
		}
		for k, row := range v {
			rows[2*k+parity] = row
		}
	}
	return rows
}

func columnDots(g *gen) {
	z, x, ahead := g.base("z"), g.base("x"), g.bytes(g.value("ahead"))
	g.downColumns(g.length("x"), g.length("z"), ahead, func(n int, down func(rowsVisitor)) {
		factors := repeat(n, func(k int) reg.VecVirtual { return g.element(x, k) })
		down(func(i reg.Register, columns []reg.VecVirtual) {
			total := g.load(indexed(z, i, 8))
			for k, column := range columns {
				g.addProduct(column, factors[k], total)
			}
			g.move(total, indexed(z, i, 8))
		})
		g.ADDQ(imm(8*n), x)
	})
}

func columnAddRows(g *gen) {
	sum, r := g.base("sum"), g.base("r")
	g.downColumns(g.length("sum"), g.length("r"), nil, func(n int, down func(rowsVisitor)) {
		totals := repeat(n, func(int) reg.VecVirtual { return g.zero() })
		down(func(i reg.Register, columns []reg.VecVirtual) {
			factor := g.load(indexed(r, i, 8))
			for k, column := range columns {
				g.addProduct(column, factor, totals[k])
			}
		})
		for k, total := range totals {
			g.addLanes(total)
			g.VADDSD(at(sum).Offset(8*k), total.AsX(), total.AsX())
			g.VMOVSD(total.AsX(), at(sum).Offset(8*k))
		}
		g.ADDQ(imm(8*n), sum)
	})
}

// A rowsVisitor gets a vector of each column of a group, from row i on and less its shift.
type rowsVisitor func(i reg.Register, columns []reg.VecVirtual)

// downColumns takes the columns of the parameter a in groups of four, and then singly. It prefetches
// from so many bytes ahead, unless that is nil.
func (g *gen) downColumns(cols, rows, ahead reg.Register, group func(n int, down func(rowsVisitor))) {
	a, stride, shift := g.base("a"), g.bytes(g.value("stride")), g.base("shift")
	srcVector, load := g.widenSource()
	stride3 := g.thrice(stride)
	for _, n := range []int{4, 1} {
		g.countDown("group", cols, n, func() {
			centres := repeat(n, func(k int) reg.VecVirtual { return g.element(shift, k) })
			group(n, func(visit rowsVisitor) {
				i, cursor := g.counter(), g.clone(a)
				g.whileLess("vector", i, rows, func() {
					if ahead != nil {
						g.prefetchNear(0, fourRows(g.address(indexed(cursor, ahead, 1)), stride, stride3)[:n]...)
					}
					places := fourRows(cursor, stride, stride3)
					visit(i, repeat(n, func(k int) reg.VecVirtual { return g.apply(g.sub, centres[k], load(places[k])) }))
					g.ADDQ(imm(srcVector), cursor)
					g.ADDQ(imm(g.Lanes()), i)
				})
			})
			g.LEAQ(indexed(a, stride, n), a)
			g.ADDQ(imm(8*n), shift)
		})
	}
}
