package neon

import (
	"math"

	"github.com/sketchopt/sketchopt/asm/spec"
)

func normals(g *gen) {
	const batch = 2 * vectorBytes / single
	dst, words, b := g.base("dst"), g.base("words"), newBoxMuller(g)
	g.countDown("batch", g.length("words"), batch, func() {
		pairs := g.read(words, batch, single)
		g.scope(func() {
			radius, turn := g.vector(single), g.vector(single)
			g.unzip(radius, turn, pairs[0], pairs[1])
			g.scope(func() { b.toRadius(radius) })
			x, y := b.point(radius, turn)
			g.zip(pairs[0], pairs[1], x, y)
		})
		g.write(dst, g.converted(pairs, batch, g.Size), batch)
	})
}

// A boxMuller emits the steps of that transform, and holds their constants.
type boxMuller struct {
	*gen
	logSeries, sinSeries, cosSeries  []vector
	one, sqrtHalf, twoLn2, angleUnit vector
	lastBit, wordExponent            vector // integers
}

func newBoxMuller(g *gen) boxMuller {
	series := func(c []float32) []vector {
		return repeat(len(c), func(i int) vector { return g.floats(single, float64(c[i])) })
	}
	return boxMuller{
		gen:       g,
		logSeries: series(spec.LogSeries), sinSeries: series(spec.SinSeries), cosSeries: series(spec.CosSeries),
		one: g.floats(single, 1), sqrtHalf: g.floats(single, math.Sqrt2/2),
		twoLn2: g.floats(single, 2*math.Ln2), angleUnit: g.floats(single, math.Pi/(1<<32)),
		lastBit: g.constant(single, 1), wordExponent: g.constant(single, 31),
	}
}

// toRadius replaces each word of v by √(−2 ln u), with u = (word/2 | 1)/2³¹.
func (b boxMuller) toRadius(v vector) {
	const mantissaBits = 23
	exponent, t := b.vector(single), b.vector(single)
	b.shiftRight(v, v, 1)
	b.or(v, v, b.lastBit)
	b.toFloat(v, v)

	// Split v into 2^exponent times a mantissa between √½ and √2.
	b.subIntegers(exponent, v, b.sqrtHalf)
	b.shiftRight(exponent, exponent, mantissaBits)
	b.shiftLeft(t, exponent, mantissaBits)
	b.subIntegers(v, v, t)

	// Twice the mantissa's logarithm is a series in (v − 1)/(v + 1).
	b.add(t, v, b.one)
	b.sub(v, v, b.one)
	b.div(v, v, t)
	b.mul(t, v, v)
	b.mul(v, v, b.horner(b.logSeries, t))

	// −2 ln u is 2 ln 2·(31 − exponent) less that.
	b.subIntegers(t, b.wordExponent, exponent)
	b.toFloat(t, t)
	b.mul(t, t, b.twoLn2)
	b.sub(v, t, v)
	b.sqrt(v, v)
}

// point returns the point at that radius and at the angle that the words of turn stand
// for. It overwrites both.
func (b boxMuller) point(radius, turn vector) (x, y vector) {
	b.scope(func() {
		sign := b.vector(single)
		b.shiftLeft(sign, turn, 31)
		b.xor(radius, radius, sign)
	})
	angle, square := turn, b.vector(single)
	b.toFloat(angle, turn)
	b.mul(angle, angle, b.angleUnit)
	b.mul(square, angle, angle)

	x, y = b.horner(b.cosSeries, square), b.horner(b.sinSeries, square)
	b.mul(x, x, radius)
	b.mul(y, y, angle)
	b.mul(y, y, radius)
	return x, y
}

func (g *gen) horner(series []vector, x vector) vector {
	sum, partial := g.vector(single), series[0]
	for _, c := range series[1:] {
		g.mul(sum, partial, x)
		g.add(sum, sum, c)
		partial = sum
	}
	return sum
}
