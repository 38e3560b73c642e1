package simd

// The sweeps read A in place, less a shift for each column, and compute in float64.
// Their vectors of one element a column are padded with zeros to whole vectors of
// float64; A is not.

// Dots sets z[i] = (a[i] − shift)·x for the first len(z) rows.
func (k *Kernels[T]) Dots(z []float64, a Rows[T], shift, x []float64) {
	require(k.sweepable(a, len(z), shift, x), "Dots")
	k.dots(z, a.Data, a.Stride, a.Cols, shift, x)
}

// AddRows adds r[i]·(a[i] − shift) to sum for the first len(r) rows.
func (k *Kernels[T]) AddRows(sum []float64, a Rows[T], shift, r []float64) {
	require(k.sweepable(a, len(r), shift, sum), "AddRows")
	k.addRows(sum, a.Data, a.Stride, a.Cols, shift, r)
}

// AddRowsDots is AddRows on the first len(r) rows and Dots on as many more. It
// keeps memory busy with the second block while it works on the first.
func (k *Kernels[T]) AddRowsDots(sum, z []float64, a Rows[T], shift, r, x []float64) {
	require(len(z) == len(r) && k.sweepable(a, 2*len(r), shift, sum) && len(x) >= k.paddedDoubles(a.Cols), "AddRowsDots")
	k.addRowsDots(sum, z, a.Data, a.Stride, a.Cols, shift, r, x)
}

// ShortDots is Dots for rows of 16-bit integers that are stride apart, and as long as x. That is whole
// vectors. Only kernels that have PairTile have it.
func (k *Kernels[T]) ShortDots(z []float64, a []int16, stride int, shift, x []float64) {
	require(k.shortDots != nil && k.sweepsShorts(a, stride, len(z), len(x), shift), "ShortDots")
	k.shortDots(z, a, stride, len(x), shift, x)
}

// ShortAddRows is the same for AddRows, on rows as long as sum.
func (k *Kernels[T]) ShortAddRows(sum []float64, a []int16, stride int, shift, r []float64) {
	require(k.shortAddRows != nil && k.sweepsShorts(a, stride, len(r), len(sum), shift), "ShortAddRows")
	k.shortAddRows(sum, a, stride, len(sum), shift, r)
}

func (k *Kernels[T]) sweepsShorts(a []int16, stride, rows, cols int, shift []float64) bool {
	return cols == k.paddedDoubles(cols) && holds(a, stride, rows, cols) && len(shift) >= cols
}

func (k *Kernels[T]) sweepable(a Rows[T], rows int, shift, vector []float64) bool {
	return holds(a.Data, a.Stride, rows, a.Cols) && min(len(shift), len(vector)) >= k.paddedDoubles(a.Cols)
}

func (k *Kernels[T]) paddedDoubles(n int) int {
	lanes := k.doubleLanes()
	return (n + lanes - 1) &^ (lanes - 1)
}

func dotsGo[T Float | int16](z []float64, a []T, stride, cols int, shift, x []float64) {
	shift, x = shift[:cols], x[:cols]
	for i := range z {
		var sum float64
		for j, v := range a[i*stride:][:cols] {
			sum += (float64(v) - shift[j]) * x[j]
		}
		z[i] = sum
	}
}

func addRowsGo[T Float | int16](sum []float64, a []T, stride, cols int, shift, r []float64) {
	shift, sum = shift[:cols], sum[:cols]
	for i, factor := range r {
		for j, v := range a[i*stride:][:cols] {
			sum[j] += (float64(v) - shift[j]) * factor
		}
	}
}

func addRowsDotsGo[T Float](sum, z []float64, a []T, stride, cols int, shift, r, x []float64) {
	addRowsGo(sum, a, stride, cols, shift, r)
	dotsGo(z, a[len(r)*stride:], stride, cols, shift, x)
}
