package simd

import "math"

// A panel of pairs holds a panel of float32 in 16-bit integers. Its first row is the bits of
// each column's unit, a float32. Each later element is two rows' multiples of that unit, the
// earlier in the low half. Only the kernels of float32 have such panels, and not all of those.

const mostPairedRows = 2048

// PairsAreFaster reports whether k has RoundPairs and PairTile, and they beat GramTile.
func (k *Kernels[T]) PairsAreFaster() bool { return k.pairTile != nil && k.Name != "generic" }

// RoundPairs writes a panel of PanelCols columns and an even number of rows, 2048 at most, as
// a panel of pairs. It works in three rows of spare. A column's unit is so great that no sum in
// PairTile can overflow, or is NaN if the sum of its squares is not finite.
//
// Units are up to a sixteenth greater than they need be, by amounts that vary with the column
// and the phase. Otherwise columns of the same few values would all err alike.
func RoundPairs(k *Kernels[float32], dst []uint32, panel, spare []float32, phase int) {
	width := k.PanelCols
	require(k.roundPairs != nil && len(panel)%(2*width) == 0 && len(panel) <= mostPairedRows*width &&
		len(dst) >= width+len(panel)/2 && len(spare) >= 3*width, "RoundPairs")
	clear(spare)
	factors, squares, peaks := spare[:width], spare[width:2*width], spare[2*width:3*width]
	k.Moments(factors, squares, peaks, panel) // the sums are not wanted
	for j := range factors {
		const goldenStep = 0x9e3779b9
		unit := unitOf(float64(squares[j]), float64(peaks[j]), 1-0x1p-36*float64(uint32(phase+j)*goldenStep))
		dst[j], factors[j] = math.Float32bits(float32(unit)), float32(1/unit)
	}
	k.roundPairs(dst[width:], panel, factors)
}

// unitOf returns the unit of a column that is to use that share of the integers' range.
func unitOf(squares, peak, share float64) float64 {
	const (
		// Rounding leaves a norm under 2^15.5, so by Cauchy–Schwarz any sum is under 2^31.
		mostNorm = 46300
		// Squares that underflow lose less than this in all.
		lost = mostPairedRows * math.SmallestNonzeroFloat32
	)
	if !(squares <= math.MaxFloat32) {
		return math.NaN()
	}
	// The peak is a whole number of units, so constants and indicators are not rounded.
	units := math.Floor(share * min(math.MaxInt16, mostNorm*peak/math.Sqrt(squares+lost)))
	if units == 0 {
		return 1
	}
	return peak / units
}

func roundPairsGo(dst []uint32, panel, factors []float32) {
	rounded := func(i, j int) uint32 {
		return uint32(uint16(int32(math.RoundToEven(float64(panel[i*len(factors)+j] * factors[j])))))
	}
	for e := range len(panel) / 2 {
		i, j := 2*(e/len(factors)), e%len(factors)
		dst[e] = rounded(i, j) | rounded(i+1, j)<<16
	}
}

// PairTile is GramTile for panels of that many pairs. Its sums are exact, until it multiplies
// them by the units.
func (k *Kernels[T]) PairTile(c []float64, stride, cols int, left, right []uint32, pairs int, ahead []byte) {
	require(k.pairTile != nil && pairs >= 0 && tileable(k, c, stride, cols, left, right, 1+pairs), "PairTile")
	k.pairTile(c, stride, cols, left, right, pairs, ahead)
}

func pairTileGo(c []float64, stride, cols int, left, right []uint32, pairs int, _ []byte) {
	for i := range portableLanes {
		for j := range cols {
			var sum int32
			for p := 1; p <= pairs; p++ {
				u, v := left[p*portableLanes+i], right[p*portableLanes+j]
				sum += int32(int16(u))*int32(int16(v)) + int32(int16(u>>16))*int32(int16(v>>16))
			}
			c[i*stride+j] += float64(sum) * float64(math.Float32frombits(right[j])) * float64(math.Float32frombits(left[i]))
		}
	}
}
