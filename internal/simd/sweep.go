package simd

// The sweeps read A in place, less a shift for each column. Their vectors of
// one element a column are padded with zeros to whole vectors; A is not.

// Dots sets z[i] = (a[i] − shift)·x for the first len(z) rows.
func (k *Kernels[T]) Dots(z []T, a Rows[T], shift, x []T) {
	require(k.sweepable(a, len(z), shift, x), "Dots")
	k.dots(z, a.Data, a.Stride, a.Cols, shift, x)
}

// AddRows adds r[i]·(a[i] − shift) to sum for the first len(r) rows.
func (k *Kernels[T]) AddRows(sum []T, a Rows[T], shift, r []T) {
	require(k.sweepable(a, len(r), shift, sum), "AddRows")
	k.addRows(sum, a.Data, a.Stride, a.Cols, shift, r)
}

// AddRowsDots is AddRows on the first len(r) rows and Dots on as many more. It
// keeps memory busy with the second block while it works on the first.
func (k *Kernels[T]) AddRowsDots(sum, z []T, a Rows[T], shift, r, x []T) {
	require(len(z) == len(r) && k.sweepable(a, 2*len(r), shift, sum) && len(x) >= k.Padded(a.Cols), "AddRowsDots")
	k.addRowsDots(sum, z, a.Data, a.Stride, a.Cols, shift, r, x)
}

func (k *Kernels[T]) sweepable(a Rows[T], rows int, shift, vector []T) bool {
	return holds(a.Data, a.Stride, rows, a.Cols) && min(len(shift), len(vector)) >= k.Padded(a.Cols)
}

func dotsGo[T Float](z, a []T, stride, cols int, shift, x []T) {
	shift, x = shift[:cols], x[:cols]
	for i := range z {
		var sum T
		for j, v := range a[i*stride:][:cols] {
			sum += (v - shift[j]) * x[j]
		}
		z[i] = sum
	}
}

func addRowsGo[T Float](sum, a []T, stride, cols int, shift, r []T) {
	shift, sum = shift[:cols], sum[:cols]
	for i, factor := range r {
		for j, v := range a[i*stride:][:cols] {
			sum[j] += (v - shift[j]) * factor
		}
	}
}

func addRowsDotsGo[T Float](sum, z, a []T, stride, cols int, shift, r, x []T) {
	addRowsGo(sum, a, stride, cols, shift, r)
	dotsGo(z, a[len(r)*stride:], stride, cols, shift, x)
}
