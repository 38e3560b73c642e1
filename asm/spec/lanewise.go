package spec

import "math"

// lanewise returns a routine whose formula write gives.
func lanewise(name, params string, write func(*Formula)) Routine {
	r := Routine{Name: name, Params: params, Untyped: true, Formula: new(Formula)}
	write(r.Formula)
	return r
}

var lanewiseRoutines = []Routine{
	lanewise("exp", "dst, x []float64", func(f *Formula) {
		e, _, _ := f.exp(f.load("x"))
		f.store("dst", e)
	}),
	lanewise("expRemainder", "dst, remainders, x []float64", func(f *Formula) {
		e, remainder := f.expRemainder(f.load("x"))
		f.store("remainders", remainder)
		f.store("dst", e)
	}),
	lanewise("log", "dst, x []float64", func(f *Formula) { f.store("dst", f.log(f.load("x"))) }),
	lanewise("crossEntropy", "values, slopes, curvatures, margins, targets []float64, one, others float64", crossEntropy),
	lanewise("divergence", "values, slopes, means, margins, targets []float64", divergence),
	lanewise("rescale", "dst, x []float64, shift, scale float64", func(f *Formula) {
		f.store("dst", f.do(Mul, f.do(Sub, f.load("x"), f.scalar("shift")), f.scalar("scale")))
	}),
	lanewise("weigh", "z, curvatures, values, slopes, weights, sums []float64, intercept float64", weigh),
}

const (
	mantissaBits, exponentBias = 52, 1023
	// The product of the high part of ln 2 and any exponent is exact.
	ln2High = 0x1.62e42feep-1
	ln2Low  = math.Ln2 - ln2High
)

// exp returns eˣ = 2ᵏ·(1 + r + series), for a whole k and r = x − k·ln 2.
func (f *Formula) exp(x Value) (e, k, series Value) {
	// Adding this rounds to a whole number, and leaves its biased exponent in the lowest bits.
	const rounder = 0x1.8p52 + exponentBias
	const least, greatest, degree = -746, 710, 13
	x = f.do(Choose, f.do(Less, x, f.number(least)), f.number(least), x)
	x = f.do(Choose, f.do(Less, f.number(greatest), x), f.number(greatest), x)
	k = f.do(Sub, f.do(MulAdd, x, f.number(math.Log2E), f.number(rounder)), f.number(rounder))
	r := f.do(MulAdd, k, f.number(-ln2Low), f.do(MulAdd, k, f.number(-ln2High), x))
	series = f.horner(r, degree-2, func(n int) float64 { return 1 / math.Gamma(float64(n+3)) })
	series = f.do(Mul, series, f.do(Mul, r, r))

	// 2ᵏ comes in halves, as it may be out of range where eˣ is not.
	half := f.do(MulAdd, k, f.number(0.5), f.number(rounder))
	other := f.do(Add, f.do(Sub, k, f.do(Sub, half, f.number(rounder))), f.number(rounder))
	e = f.do(Add, f.do(Add, r, series), f.number(1))
	return f.do(Mul, f.do(Mul, e, f.shift(ShiftLeft, half, mantissaBits)), f.shift(ShiftLeft, other, mantissaBits)), k, series
}

func (f *Formula) expRemainder(x Value) (e, remainder Value) {
	e, k, series := f.exp(x)
	remainder = f.do(Sub, f.do(Sub, e, f.number(1)), x)
	return e, f.do(Choose, f.do(Equal, k, f.number(0)), series, remainder)
}

func (f *Formula) log(x Value) Value {
	const leastNormal, lift = 0x1p-1022, 54
	lifted := f.do(Choose, f.do(Less, x, f.number(leastNormal)), f.do(Mul, x, f.number(1<<lift)), x)
	y := f.logOfNormal(lifted, f.do(Choose, f.do(Less, x, f.number(leastNormal)), f.number(lift), f.number(0)))
	y = f.do(Choose, f.do(Less, x, f.number(math.Inf(1))), y, x)
	y = f.do(Choose, f.do(Less, x, f.number(0)), f.number(math.NaN()), y)
	return f.do(Choose, f.do(Equal, x, f.number(0)), f.number(math.Inf(-1)), y)
}

// logOfNormal returns log(x/2^lift). With x = 2ᵏ·(1 + m), 1 + m from √½ to √2 and s = m/(2 + m),
//
//	log(1 + m) = 2·artanh s = m − m²/2 + s·(m²/2 + 2s²/3 + 2s⁴/5 + …)
func (f *Formula) logOfNormal(x, lift Value) Value {
	const terms = 10
	one, rootHalf := math.Float64bits(1), math.Float64bits(math.Sqrt2/2)
	x = f.do(AddBits, x, f.bits(one-rootHalf))
	k := f.do(Sub, f.do(Or, f.shift(ShiftRight, x, mantissaBits), f.number(0x1p52)), f.do(Add, lift, f.number(0x1p52+exponentBias)))
	m := f.do(Sub, f.do(AddBits, f.do(And, x, f.bits(1<<mantissaBits-1)), f.bits(rootHalf)), f.number(1))
	s := f.do(Div, m, f.do(Add, m, f.number(2)))
	square := f.do(Mul, s, s)
	series := f.do(Mul, f.horner(square, terms-1, func(n int) float64 { return 2 / float64(2*n+3) }), square)
	halfSquare := f.do(Mul, f.do(Mul, m, f.number(0.5)), m)
	series = f.do(Mul, s, f.do(Add, series, halfSquare))
	small := f.do(Sub, halfSquare, f.do(MulAdd, k, f.number(ln2Low), series))
	return f.do(MulAdd, k, f.number(ln2High), f.do(Sub, m, small))
}

func crossEntropy(f *Formula) {
	const signBit = 1 << 63
	odds, _, _ := f.exp(f.do(Or, f.load("margins"), f.bits(signBit)))
	sum := f.do(Add, odds, f.number(1))
	likely := f.do(Div, f.number(1), sum)
	lost, unlikely := f.do(Mul, f.do(Sub, odds, f.do(Sub, sum, f.number(1))), likely), f.do(Mul, odds, likely)
	f.store("curvatures", f.do(Mul, unlikely, likely))
	softplus := f.do(Add, f.logOfNormal(sum, f.number(0)), lost)

	y := f.load("targets")
	y = f.do(Choose, f.do(Equal, y, f.scalar("one")), f.number(1), f.do(Mul, y, f.scalar("others")))
	margin := f.load("margins")
	positive := f.do(Less, f.number(0), margin)
	miss := f.do(Sub, f.do(Choose, positive, f.number(1), f.number(0)), y)
	f.store("slopes", f.do(Add, miss, f.do(Choose, positive, f.do(Or, unlikely, f.bits(signBit)), unlikely)))
	f.store("values", f.do(MulAdd, miss, margin, softplus))
}

func divergence(f *Formula) {
	const negligible = 1e-100
	unit := func(y Value) Value { return f.do(Choose, f.do(Less, y, f.number(negligible)), f.number(1), y) }
	logarithm := f.logOfNormal(unit(f.load("targets")), f.number(0))
	e, remainder := f.expRemainder(f.do(Sub, f.load("margins"), logarithm))
	y := f.load("targets")
	mean := f.do(Mul, unit(y), e)
	f.store("values", f.do(Choose, f.do(Less, y, f.number(negligible)), mean, f.do(Mul, y, remainder)))
	f.store("slopes", f.do(Sub, mean, y))
	f.store("means", mean)
}

// weigh keeps its totals in the order of simd.Totals.
func weigh(f *Formula) {
	weight := f.load("weights")
	counted := func(v Value) Value {
		return f.do(Choose, f.do(Equal, weight, f.number(0)), f.number(0), v)
	}
	f.total(0, f.do(Mul, weight, counted(f.load("values"))))
	slope := counted(f.load("slopes"))
	weighted := f.do(Mul, weight, slope)
	f.total(1, weighted)
	f.total(2, f.do(Mul, weighted, slope))
	curvature := f.do(Mul, weight, counted(f.load("curvatures")))
	f.total(3, curvature)
	margin := counted(f.do(Add, f.load("z"), f.scalar("intercept")))
	f.total(4, f.do(Mul, f.do(Mul, curvature, margin), margin))
	f.total(5, f.do(Choose, f.do(Less, curvature, f.number(0)), f.number(1), f.number(0)))
	f.store("z", weighted)
	f.store("curvatures", curvature)
}
