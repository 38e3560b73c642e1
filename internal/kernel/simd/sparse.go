package simd

// Entries are some rows of a sparse matrix. Row i has those from Starts[i] up to Starts[i+1].
type Entries[T Float] struct {
	Starts, Columns []int
	Values          []T
}

// The two dense matrices of these have one stride, and a width of whole vectors, and TileCols at most.

// SparseDots adds A·X to Z.
func (k *Kernels[T]) SparseDots(z []T, stride, width int, a Entries[T], x []T) {
	require(k.fitsEntries(a, stride, width, z, x), "SparseDots")
	k.sparseDots(z, stride, width, a.Starts, a.Columns, a.Values, x)
}

// SparseAddRows adds Aᵀ·R to sum.
func (k *Kernels[T]) SparseAddRows(sum []T, stride, width int, a Entries[T], r []T) {
	require(k.fitsEntries(a, stride, width, r, sum), "SparseAddRows")
	k.sparseAddRows(sum, stride, width, a.Starts, a.Columns, a.Values, r)
}

func (k *Kernels[T]) fitsEntries(a Entries[T], stride, width int, byRow, byColumn []T) bool {
	rows := len(a.Starts) - 1
	if width <= 0 || width != k.Padded(width) || width > min(stride, k.TileCols) || !holds(byRow, stride, rows, width) {
		return false
	}
	// Any fault leaves a sign bit.
	faults, last := a.Starts[0]|(min(len(a.Columns), len(a.Values))-a.Starts[rows]), (len(byColumn)+stride-width)/stride-1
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

func sparseDotsGo[T Float](z []T, stride, width int, starts, columns []int, values, x []T) {
	for i, end := range starts[1:] {
		for e := starts[i]; e < end; e++ {
			addScaled(z[i*stride:][:width], values[e], x[columns[e]*stride:])
		}
	}
}

func sparseAddRowsGo[T Float](sum []T, stride, width int, starts, columns []int, values, r []T) {
	for i, end := range starts[1:] {
		for e := starts[i]; e < end; e++ {
			addScaled(sum[columns[e]*stride:][:width], values[e], r[i*stride:])
		}
	}
}

func addScaled[T Float](dst []T, factor T, x []T) {
	for k, v := range x[:len(dst)] {
		dst[k] += factor * v
	}
}
