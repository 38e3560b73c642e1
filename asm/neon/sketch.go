package neon

import (
	"fmt"

	"github.com/sketchopt/sketchopt/asm/spec"
)

func scatter(g *gen) {
	out, src, stride, left := g.base("out"), g.base("src"), g.bytes(g.value("stride")), g.value("rows")
	srcSize, ahead, aheadStep := g.widenSource(), g.base("ahead"), g.value("aheadStep")
	words, sections := g.base("words"), g.sum(g.length("bounds"), imm(-1))
	nextWords, one := g.sum(words, times(single, sections)), g.clone(hex(floatBits(1, g.Size)))
	width := g.length("shift")
	rowBytes := g.bytes(g.clone(width))

	g.specialize(width, g.Lanes(), spec.StripVectors, func(vectors int) {
		n := vectors * g.Lanes()
		shift, scale := g.load(at(g.base("shift")), n, g.Size), g.load(at(g.base("scale")), n, g.Size)
		g.countDown("row", left, 1, func() {
			g.prefetchUnaligned(ahead, n*srcSize)
			g.advance(ahead, aheadStep)
			v := g.run(n, double)
			g.loadWidened(v, at(src), n, srcSize)
			g.standardize(v, shift, scale)
			g.advance(src, stride)

			bounds := g.base("bounds")
			g.countDown("section", g.clone(sections), 1, func() {
				first, size := g.readSection(bounds)
				pickedRow := func(word register) register {
					row := g.register()
					g.emit("MUL", size, word, row)
					g.emit("ADD", fmt.Sprintf("%v>>32", row), first, row)
					g.rowAddress(row, out, row, rowBytes)
					return row
				}
				// Rows of one line are mostly in L2, and not worth finding twice.
				if n*g.Size > spec.CacheLine {
					g.prefetchLines(pickedRow(g.readWord(nextWords)), n*g.Size)
				}
				word := g.readWord(words)
				row := pickedRow(word)
				g.accumulate(at(row), v, g.signed(one, word))
			})
		})
	})
}

// readSection returns the first row and the size of the section whose bounds are at a
// cursor, which it moves on.
func (g *gen) readSection(bounds register) (first, size register) {
	first, size = g.readWord(bounds), g.register()
	g.emit("MOVWU", at(bounds), size)
	g.emit("SUB", first, size)
	return first, size
}

// signed returns the positive float whose bits are in a register, negated if the word
// is odd.
func (g *gen) signed(magnitude, word register) lane {
	bits, v := g.register(), g.vector(g.Size)
	g.emit("ORR", fmt.Sprintf("%v<<%d", word, 8*g.Size-1), magnitude, bits)
	g.emit("FMOVD", bits, v.float())
	return lane{v, 0}
}

func eights(g *gen) {
	const height = 8
	src, stride, signs := g.base("src"), g.bytes(g.value("stride")), g.base("signs")
	srcSize := g.widenSource()
	dst, width := g.base("dst"), g.bytes(g.value("dstStride"))
	// Prefetches of the group after the next are spread among the arithmetic, which
	// then hides their wait.
	ahead := g.multiplied(g.clone(stride), 2*height)

	g.countDown("group", g.length("signs"), height, func() {
		sign := g.read(signs, height, g.Size)
		in, out, shift, scale := g.clone(src), g.clone(dst), g.base("shift"), g.base("scale")
		g.inSteps("columns", g.length("shift"), g.vectorsThenOne(2), func(n int) {
			centre, factor := g.read(shift, n, g.Size), g.read(scale, n, g.Size)
			rows := repeat(height, func(int) []vector { return g.run(n, g.Size) })
			g.eachRow(in, stride, height, func(i int, row register) {
				g.prefetchAhead(row, ahead)
				g.loadWidened(rows[i], at(row), n, srcSize)
				g.standardize(rows[i], centre, factor)
				g.scaleRun(rows[i], element(sign, i))
			})
			g.storeTransform(out, width, rows)
			g.advance(in, imm(n*srcSize))
			g.advance(out, imm(n*g.Size))
		})
		// An unaligned strip reaches into one more line.
		g.eachRow(g.sum(in, imm(-1)), stride, height, func(_ int, row register) { g.prefetchAhead(row, ahead) })
		g.advance(src, times(height, stride))
		g.advance(dst, times(height, width))
	})
}

func gather(g *gen) {
	out, rows, width, mask := g.base("out"), g.base("rows"), g.value("width"), g.value("mask")
	picks, factors, left := g.base("picks"), g.base("factors"), g.length("picks")
	rowBytes, stride := g.bytes(g.clone(width)), g.bytes(g.value("stride"))

	g.specialize(width, g.Lanes(), spec.StripVectors, func(vectors int) {
		g.countDown("pick", left, 1, func() {
			row := g.readWord(picks)
			g.emit("AND", mask, row)
			g.rowAddress(row, rows, row, stride)
			g.accumulate(at(out), g.load(at(row), vectors*g.Lanes(), g.Size), element(g.read(factors, 1, g.Size), 0))
			g.advance(out, rowBytes)
		})
	})
}

// widenSource makes what follows compute in float64, and returns the size of the target's own type.
func (g *gen) widenSource() (size int) {
	size, g.Size = g.Size, double
	return size
}

// loadWidened sets a run of float64 to the n elements of that size at an address.
func (g *gen) loadWidened(run []vector, from address, n, size int) {
	if size == double {
		g.loadInto(run, from, n)
		return
	}
	g.scope(func() {
		narrow := g.load(from, n, size)
		for i, v := range run {
			g.widen(v, narrow[i/2], i%2)
		}
	})
}
