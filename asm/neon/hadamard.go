package neon

import (
	"slices"

	"github.com/sketchopt/sketchopt/asm/spec"
)

func leaves(g *gen) {
	x, left, ahead := g.base("x"), g.length("x"), g.bytes(g.value("ahead"))
	signs := g.laneSigns()
	g.specialize(g.value("n"), g.Lanes(), g.Leaves(), func(vectors int) {
		n := vectors * g.Lanes()
		g.countDown("leaf", left, n, func() {
			g.prefetchLines(g.sum(x, ahead), n*g.Size)
			g.write(x, g.leaf(g.load(at(x), n, g.Size), signs), n)
		})
	})
}

func scaledLeaves(g *gen) {
	dst, x, factors, ahead, left := g.base("dst"), g.base("x"), g.base("factors"), g.base("ahead"), g.length("x")
	signs := g.laneSigns()
	g.specialize(g.value("n"), g.Lanes(), g.Leaves(), func(vectors int) {
		n := vectors * g.Lanes()
		g.countDown("leaf", left, n, func() {
			g.prefetchLines(ahead, n*g.Size)
			g.advance(ahead, imm(n*g.Size))
			v := g.read(x, n, g.Size)
			for j, factor := range g.read(factors, n, g.Size) {
				g.mul(v[j], v[j], factor)
			}
			g.write(dst, g.leaf(v, signs), n)
		})
	})
}

// laneSigns returns the signs of each stage inside a register, by its span in bytes. Such a stage
// is swapped(v) ± v, which a multiply-add by ±1 rounds exactly as an addition would.
func (g *gen) laneSigns() map[int]vector {
	signs := map[int]vector{}
	for span := g.Size; span < vectorBytes; span *= 2 {
		signs[span] = g.floats(g.Size, repeat(g.Lanes(), func(i int) float64 { return float64(1 - 2*(i*g.Size/span%2)) })...)
	}
	return signs
}

// leaf returns the transform of a run, which it overwrites.
func (g *gen) leaf(v []vector, signs map[int]vector) []vector {
	const first = spec.FirstSpan / vectorBytes
	spare := g.vector(g.Size)
	g.stage(v, first, &spare)
	for span := g.Size; span < vectorBytes; span *= 2 {
		for i := range v {
			g.swap(spare, v[i], span)
			g.addProduct(spare, v[i], signs[span])
			v[i], spare = spare, v[i]
		}
	}
	g.stagesFrom(v, 2*first, &spare)
	return v
}

func scaledButterflies(g *gen) {
	x, factors, span, left := g.base("x"), g.base("factors"), g.bytes(g.value("span")), g.value("count")
	g.specialize(g.value("radix"), 1, spec.FoldRadices, func(radix int) {
		g.inSteps("columns", left, g.vectorsThenOne(2), func(n int) {
			rows := repeat(radix, func(int) []vector { return g.run(n, g.Size) })
			g.eachRow(x, span, radix, func(i int, row register) { g.loadInto(rows[i], at(row), n) })
			g.eachRow(factors, span, radix, func(i int, row register) {
				for j, factor := range g.load(at(row), n, g.Size) {
					g.mul(rows[i][j], rows[i][j], factor)
				}
			})
			g.storeTransform(x, span, rows)
			g.advance(x, imm(n*g.Size))
			g.advance(factors, imm(n*g.Size))
		})
	})
}

func butterflies(g *gen) {
	group := g.base("x")
	end := g.sum(group, times(g.Size, g.length("x")))
	span, count := g.bytes(g.value("span")), g.value("count")

	g.specialize(g.value("radix"), 1, spec.Radices, func(radix int) {
		g.while("group", less(group, end), func() {
			low := g.clone(group)
			g.inSteps("columns", g.clone(count), g.vectorsThenOne(min(2, 16/radix)), func(n int) {
				rows := repeat(radix, func(int) []vector { return g.run(n, g.Size) })
				g.eachRow(low, span, radix, func(i int, row register) { g.loadInto(rows[i], at(row), n) })
				g.storeTransform(low, span, rows)
				g.advance(low, imm(n*g.Size))
			})
			g.advance(group, times(radix, span))
		})
	})
}

func multiply(g *gen) {
	dst, x, factors := g.base("dst"), g.base("x"), g.base("factors")
	g.inSteps("vectors", g.length("x"), g.vectorsThenOne(4), func(n int) {
		v := g.read(x, n, g.Size)
		for j, factor := range g.read(factors, n, g.Size) {
			g.mul(v[j], v[j], factor)
		}
		g.write(dst, v, n)
	})
}

func scale(g *gen) {
	x, factor := g.base("x"), g.scalar("factor")
	g.inSteps("vectors", g.length("x"), g.vectorsThenOne(4), func(n int) {
		v := g.load(at(x), n, g.Size)
		g.scaleRun(v, factor)
		g.write(x, v, n)
	})
}

// storeTransform stores the Hadamard transform across rows, which it overwrites.
func (g *gen) storeTransform(dst, stride register, rows [][]vector) {
	v, width, spare := slices.Concat(rows...), len(rows[0]), g.vector(g.Size)
	g.stagesFrom(v, width, &spare)
	g.eachRow(dst, stride, len(rows), func(i int, row register) {
		g.store(at(row), v[i*width:][:width], width*g.Lanes())
	})
}

// stagesFrom runs the stage of that span and all longer ones.
func (g *gen) stagesFrom(v []vector, span int, spare *vector) {
	for ; span < len(v); span *= 2 {
		g.stage(v, span, spare)
	}
}

// stage replaces the vectors that are span apart by their sum and difference. To copy
// nothing, it trades registers of v for the spare one.
func (g *gen) stage(v []vector, span int, spare *vector) {
	for i := range v {
		if j := i + span; i&span == 0 && j < len(v) {
			g.add(*spare, v[i], v[j])
			g.sub(v[j], v[i], v[j])
			v[i], *spare = *spare, v[i]
		}
	}
}
