package simd

import "math"

// These treat every element alike. Their slices have one length. Where there is one operand, a result
// may take its place. The twin takes what is left after the last whole vector.

// Exp sets dst = eˣ, to within 2 units in the last place.
func (k *Kernels[T]) Exp(dst, x []float64) {
	n := k.wholeDoubles("Exp", dst, x)
	k.exp(dst[:n], x)
	expGo(dst[n:], x[n:])
}

// ExpRemainder is Exp, and also sets remainders = eˣ − 1 − x, which keep their digits near zero.
func (k *Kernels[T]) ExpRemainder(dst, remainders, x []float64) {
	n := k.wholeDoubles("ExpRemainder", dst, remainders, x)
	k.expRemainder(dst[:n], remainders, x)
	expRemainderGo(dst[n:], remainders[n:], x[n:])
}

// Log sets dst = log x, to within 2 units in the last place.
func (k *Kernels[T]) Log(dst, x []float64) {
	n := k.wholeDoubles("Log", dst, x)
	k.log(dst[:n], x)
	logGo(dst[n:], x[n:])
}

// CrossEntropy sets values = log(1 + eᵐ) − y·m for the margins m, and gives its first two derivatives. Each y is 1 if
// its target equals one, and else the target times others. Nothing overflows, and small values keep their digits.
func (k *Kernels[T]) CrossEntropy(values, slopes, curvatures, margins, targets []float64, one, others float64) {
	n := k.wholeDoubles("CrossEntropy", values, slopes, curvatures, margins, targets)
	k.crossEntropy(values[:n], slopes, curvatures, margins, targets, one, others)
	crossEntropyGo(values[n:], slopes[n:], curvatures[n:], margins[n:], targets[n:], one, others)
}

// Divergence sets values = μ − y − y·log(μ/y) and slopes = μ − y, for the means μ = eᵐ of the margins, and finite targets y
// that are not negative. With t = log(μ/y) the first is y·(eᵗ − 1 − t), in which a large y costs no digits.
func (k *Kernels[T]) Divergence(values, slopes, means, margins, targets []float64) {
	n := k.wholeDoubles("Divergence", values, slopes, means, margins, targets)
	k.divergence(values[:n], slopes, means, margins, targets)
	divergenceGo(values[n:], slopes[n:], means[n:], margins[n:], targets[n:])
}

// Rescale sets dst = (x − shift)·scale.
func (k *Kernels[T]) Rescale(dst, x []float64, shift, scale float64) {
	n := k.wholeDoubles("Rescale", dst, x)
	k.rescale(dst[:n], x, shift, scale)
	rescaleGo(dst[n:], x[n:], shift, scale)
}

// These index the totals of Weigh. Each is a sum over the rows that have weight.
const (
	TotalLoss         = iota // weight·value
	TotalSlope               // weight·slope
	TotalSquaredSlope        // weight·slope²
	TotalCurvature           // weight·curvature
	TotalFit                 // weight·curvature·(z + intercept)²
	TotalConcave             // counts those of negative curvature
	Totals
)

// WeighSpare is the space that Weigh needs.
const WeighSpare = Totals * 8

// Weigh adds to the totals of some rows' losses. It then overwrites z with their slopes times their
// weights, and weights their curvatures in place. A row of no weight counts for nothing, even if its loss is infinite.
func (k *Kernels[T]) Weigh(totals, z, curvatures, values, slopes, weights []float64, intercept float64, spare []float64) {
	n, lanes := k.wholeDoubles("Weigh", z, curvatures, values, slopes, weights), k.paddedDoubles(1)
	sums := spare[:Totals*lanes]
	k.weigh(z[:n], curvatures, values, slopes, weights, sums, intercept)
	for t := range Totals {
		sum := 0.0
		for _, v := range sums[t*lanes:][:lanes] {
			sum += v
		}
		totals[t] += sum
	}
	if n < len(z) {
		weighGo(z[n:], curvatures[n:], values[n:], slopes[n:], weights[n:], sums[:Totals], intercept)
		for t, sum := range sums[:Totals] {
			totals[t] += sum
		}
	}
}

// wholeDoubles returns how much of some slices is whole vectors.
func (k *Kernels[T]) wholeDoubles(kernel string, first []float64, rest ...[]float64) int {
	for _, x := range rest {
		require(len(x) == len(first), kernel)
	}
	return len(first) &^ (k.paddedDoubles(1) - 1)
}

func expGo(dst, x []float64) {
	const nearOverflow = 709 // math.Exp overflows too soon on amd64
	for i, v := range x[:len(dst)] {
		dst[i] = math.Exp(v)
		if v > nearOverflow {
			dst[i] = math.Exp(v-1) * math.E
		}
	}
}

func expRemainderGo(dst, remainders, x []float64) {
	const terms = 14
	for i, v := range x[:len(dst)] {
		expGo(dst[i:i+1], x[i:])
		remainder := dst[i] - 1 - v
		if math.Abs(v) < math.Ln2/2 {
			remainder = 0
			for n := terms; n >= 2; n-- {
				remainder = (1 + remainder) * v * reciprocals[n]
			}
			remainder *= v
		}
		remainders[i] = remainder
	}
}

var reciprocals = [...]float64{2: 1. / 2, 1. / 3, 1. / 4, 1. / 5, 1. / 6, 1. / 7, 1. / 8, 1. / 9, 1. / 10, 1. / 11, 1. / 12, 1. / 13, 1. / 14}

func logGo(dst, x []float64) {
	const leastNormal, lift = 0x1p-1022, 54 // math.Log is wrong under that on amd64
	for i, v := range x[:len(dst)] {
		dst[i] = math.Log(v)
		if v < leastNormal {
			dst[i] = math.Log(v*(1<<lift)) - lift*math.Ln2
		}
	}
}

func crossEntropyGo(values, slopes, curvatures, margins, targets []float64, one, others float64) {
	for i, margin := range margins[:len(values)] {
		y, odds := targets[i]*others, math.Exp(-math.Abs(margin))
		if targets[i] == one {
			y = 1
		}
		likely := 1 / (1 + odds)
		miss, unlikely := -y, odds*likely
		if margin > 0 {
			miss, unlikely = 1-y, -unlikely
		}
		values[i], slopes[i], curvatures[i] = math.Log1p(odds)+miss*margin, miss+unlikely, odds*likely*likely
	}
}

func divergenceGo(values, slopes, means, margins, targets []float64) {
	const negligible = 1e-100 // so that μ/y cannot overflow long before μ does
	for i, y := range targets[:len(values)] {
		if y < negligible {
			expGo(means[i:i+1], margins[i:])
			values[i] = means[i]
		} else {
			means[i] = margins[i] - math.Log(y)
			expRemainderGo(means[i:i+1], values[i:], means[i:])
			values[i], means[i] = y*values[i], y*means[i]
		}
		slopes[i] = means[i] - y
	}
}

func rescaleGo(dst, x []float64, shift, scale float64) {
	for i, v := range x[:len(dst)] {
		dst[i] = (v - shift) * scale
	}
}

// weighGo leaves each total in the first lane of its vector.
func weighGo(z, curvatures, values, slopes, weights, sums []float64, intercept float64) {
	var t [Totals]float64
	for i, weight := range weights[:len(z)] {
		if weight == 0 {
			z[i], curvatures[i] = 0, 0
			continue
		}
		margin, slope, curvature := z[i]+intercept, weight*slopes[i], weight*curvatures[i]
		t[TotalLoss] += weight * values[i]
		t[TotalSlope] += slope
		t[TotalSquaredSlope] += slope * slopes[i]
		t[TotalCurvature] += curvature
		t[TotalFit] += curvature * margin * margin
		if curvature < 0 {
			t[TotalConcave]++
		}
		z[i], curvatures[i] = slope, curvature
	}
	clear(sums)
	for k, sum := range t {
		sums[k*len(sums)/Totals] = sum
	}
}
