package simd

// Entries are some rows of a sparse matrix. Row i has those from Starts[i] up to Starts[i+1].
type Entries struct {
	Starts, Columns []int
	Values          []float64
}

// The dense matrices of these have no gaps between their rows, whose width is whole vectors, and
// TileCols at most.

// SparseDots adds A·X to Z.
func (k *Kernels[T]) SparseDots(z []float64, width int, a Entries, x []float64) {
	require(k.fitsEntries(a, width, z, x), "SparseDots")
	k.sparseDots(z, width, a.Starts, a.Columns, a.Values, x)
}

// SparseAddRows adds Aᵀ·R to sum.
func (k *Kernels[T]) SparseAddRows(sum []float64, width int, a Entries, r []float64) {
	require(k.fitsEntries(a, width, r, sum), "SparseAddRows")
	k.sparseAddRows(sum, width, a.Starts, a.Columns, a.Values, r)
}

func (k *Kernels[T]) fitsEntries(a Entries, width int, byRow, byColumn []float64) bool {
	const mostVectors = 3
	rows := len(a.Starts) - 1
	if width <= 0 || width != k.paddedDoubles(width) || width > mostVectors*k.paddedDoubles(1) || rows < 0 || len(byRow) < rows*width {
		return false
	}
	// Any fault leaves a sign bit.
	faults, last := a.Starts[0]|(min(len(a.Columns), len(a.Values))-a.Starts[rows]), len(byColumn)/width-1
	for i, end := range a.Starts[1:] {
		faults |= end | (end - a.Starts[i])
	}
	if faults < 0 {
		return false
	}
	for _, j := range a.Columns[a.Starts[0]:a.Starts[rows]] {
		faults |= j | (last - j)
	}
	return faults >= 0
}

func sparseDotsGo(z []float64, width int, starts, columns []int, values, x []float64) {
	for i, end := range starts[1:] {
		for e := starts[i]; e < end; e++ {
			addScaled(z[i*width:][:width], values[e], x[columns[e]*width:])
		}
	}
}

func sparseAddRowsGo(sum []float64, width int, starts, columns []int, values, r []float64) {
	for i, end := range starts[1:] {
		for e := starts[i]; e < end; e++ {
			addScaled(sum[columns[e]*width:][:width], values[e], r[i*width:])
		}
	}
}

func addScaled(dst []float64, factor float64, x []float64) {
	for k, v := range x[:len(dst)] {
		dst[k] += factor * v
	}
}
