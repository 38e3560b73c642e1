package simd

// These sweeps keep the rounding error of every product and sum of high parts. Vectors of
// one element a column are padded with zeros, as for the other sweeps.

// TwofoldDots sets z[i] = a[i]·x for every row.
func (k *Kernels[T]) TwofoldDots(z Twofolds, a Rows[float64], x Twofolds) {
	require(k.twofoldSweepable(a, z, x), "TwofoldDots")
	k.twofoldDots(z.High[:a.Rows], z.Low, a.Data, a.Stride, a.Cols, x.High, x.Low)
}

// TwofoldAddRows adds r[i]·a[i] to sum for every row.
func (k *Kernels[T]) TwofoldAddRows(sum Twofolds, a Rows[float64], r Twofolds) {
	require(k.twofoldSweepable(a, r, sum), "TwofoldAddRows")
	k.twofoldAddRows(sum.High, sum.Low, a.Data, a.Stride, a.Cols, r.High[:a.Rows], r.Low)
}

// TwofoldSlopes overwrites z[i] with weights[i]·r[i], for each residual r[i] = z[i] + c − unit·b[i].
// It returns their sum, and the weighted sum of squares. Unit is a power of two. A weight of zero
// gives zero, even if the residual is not finite. Only z is padded, with any values.
func (k *Kernels[T]) TwofoldSlopes(z Twofolds, c Twofold, unit float64, b, weights []float64) (sum Twofold, squares float64) {
	require(z.holds(k.paddedDoubles(len(b))) && len(weights) >= len(b), "TwofoldSlopes")
	sum.High, sum.Low, squares = k.twofoldSlopes(z.High, z.Low, c.High, c.Low, unit, b, weights)
	return sum, squares
}

func (k *Kernels[T]) twofoldSweepable(a Rows[float64], byRow, byColumn Twofolds) bool {
	return holds(a.Data, a.Stride, a.Rows, a.Cols) && byRow.holds(a.Rows) && byColumn.holds(k.paddedDoubles(a.Cols))
}

func twofoldDotsGo(zHigh, zLow, a []float64, stride, cols int, xHigh, xLow []float64) {
	xHigh, xLow = xHigh[:cols], xLow[:cols]
	for i := range zHigh {
		var sum Twofold
		for j, v := range a[i*stride:][:cols] {
			sum = sum.Add(Twofold{xHigh[j], xLow[j]}.Times(v))
		}
		zHigh[i], zLow[i] = sum.High, sum.Low
	}
}

func twofoldAddRowsGo(sumHigh, sumLow, a []float64, stride, cols int, rHigh, rLow []float64) {
	sumHigh, sumLow = sumHigh[:cols], sumLow[:cols]
	for i := range rHigh {
		factor := Twofold{rHigh[i], rLow[i]}
		for j, v := range a[i*stride:][:cols] {
			sum := Twofold{sumHigh[j], sumLow[j]}.Add(factor.Times(v))
			sumHigh[j], sumLow[j] = sum.High, sum.Low
		}
	}
}

func twofoldSlopesGo(zHigh, zLow []float64, cHigh, cLow, unit float64, b, weights []float64) (high, low, squares float64) {
	var sum Twofold
	for i, target := range b {
		var residual Twofold
		if weights[i] != 0 {
			residual = Twofold{zHigh[i], zLow[i]}.Add(Twofold{cHigh, cLow}).Add(Twofold{High: -unit * target}).Normal()
		}
		slope := residual.Times(weights[i])
		zHigh[i], zLow[i] = slope.High, slope.Low
		sum, squares = sum.Add(slope), squares+slope.High*residual.High
	}
	return sum.High, sum.Low, squares
}
