package gram

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// addSparse adds up the outer products of the rows' entries. Each thread reads all the rows,
// for a band of dst that is its own. So no thread needs a copy of dst, and where the bands
// end changes no bit.
func (r Rows) addSparse(ctx context.Context, dst simd.Rows[float64], threads int) error {
	offsets, order := r.A.Offsets(), r.Order()
	defer scratch.Floats.Put(offsets)
	// With offsets, the rows' factors are one more column, whose products are in border.
	var border []float64
	if offsets != nil {
		border = scratch.Floats.Zeros(order + 1)
		defer scratch.Floats.Put(border)
	}
	bounds := r.bandBounds(ctx, max(order, len(border)), parallel.Threads(threads))
	err := parallel.For(ctx, threads, len(bounds)-1, func(k int) error {
		b := newBand(dst, border, bounds[k], bounds[k+1])
		defer b.release()
		for j := b.first; j < b.end && ctx.Err() == nil; j++ {
			clear(b.row(j))
		}
		r.eachSparseRow(ctx, b.first, border != nil, b.add)
		for j := b.first; j < b.end && ctx.Err() == nil; j++ {
			b.flush(j)
		}
		return ctx.Err()
	})
	if err != nil || offsets == nil {
		return err
	}
	return subtractOffsets(ctx, dst, offsets, border)
}

// subtractOffsets turns NᵀN into (N − f·tᵀ)ᵀ(N − f·tᵀ), for a border of Nᵀf and then fᵀf.
func subtractOffsets(ctx context.Context, dst simd.Rows[float64], t, border []float64) error {
	h := border[:dst.Cols]
	floats.AddScaled(h[:len(t)], -border[dst.Cols]/2, t)
	for j := 0; j < len(t) && ctx.Err() == nil; j++ {
		floats.AddScaled(dst.Row(j)[j:], -t[j], h[j:])
		floats.AddScaled(dst.Row(j)[j:len(t)], -h[j], t[j:])
	}
	return ctx.Err()
}

// bandBounds splits that many rows of the Gram matrix into bands of about equal work.
func (r Rows) bandBounds(ctx context.Context, order, threads int) []int {
	// A band must be worth a goroutine, and worth reading each row once more.
	const sampleRows, bandProducts, rowProducts = 256, 1 << 17, 8
	rows, cols := r.A.Dims()
	if threads == 1 || rows*order*order/2 < 2*bandProducts {
		return []int{0, order}
	}
	step := rows/sampleRows | 1
	sample := r.A.Every(step)
	sampled, _ := sample.Dims()
	products := scratch.Floats.Zeros(order)
	defer scratch.Floats.Put(products)
	for b := range sample.SparseBlocks(ctx, 0, sampled) {
		for i := range b.Factors {
			columns, _ := b.Row(i)
			for e, j := range columns {
				products[j] += float64(len(columns) - e + order - cols)
			}
		}
	}
	for j := cols; j < order; j++ {
		products[j] = float64(sampled * (order - j))
	}
	total := int(floats.CumSum(products, products)[order-1])
	bands := min(threads, total*step/bandProducts, total/sampled/rowProducts)
	bounds := []int{0}
	for j, sum := range products[:order-1] {
		if len(bounds) < bands && int(sum)*bands >= len(bounds)*total {
			bounds = append(bounds, j+1)
		}
	}
	return append(bounds, order)
}

// eachSparseRow visits the entries of each row of D^½[A 1 B], before A's offsets, and then
// if asked the row's factor. It leaves out A's columns before first.
func (r Rows) eachSparseRow(ctx context.Context, first int, withFactor bool, visit func(columns []int, values []float64)) {
	rows, cols := r.A.Dims()
	_, scale := r.A.Columns()
	order := r.Order()
	var targets int
	if r.B != nil {
		_, targets = r.B.Dims()
	}
	width := simd.F64.Padded(targets)
	space := scratch.Floats.Get(view.MaxSparseRows*(width+1) + order + 1)
	defer scratch.Floats.Put(space)
	packed, diagonal, values := space, space[view.MaxSparseRows*width:], space[view.MaxSparseRows*(width+1):]
	columns := make([]int, order+1)

	for b := range r.A.SparseBlocks(ctx, 0, rows) {
		if r.Diagonal != nil {
			r.Diagonal(diagonal[:len(b.Factors)], b.First)
		}
		if r.B != nil {
			view.Pack(view.Panels{Data: packed, Width: width}, r.B, view.Block{Row: b.First, Rows: len(b.Factors), Cols: targets})
		}
		for i, factor := range b.Factors {
			root := 1.0
			if r.Diagonal != nil {
				root = math.Sqrt(diagonal[i])
			}
			stored, entries := b.Row(i)
			n := scaleFrom(first, columns, values, stored, entries, scale, root)
			if r.Ones {
				columns[n], values[n] = cols, root
				n++
			}
			for k, v := range packed[i*width:][:targets] {
				columns[n], values[n] = order-targets+k, v*root
				n++
			}
			if withFactor {
				columns[n], values[n] = order, factor*root
				n++
			}
			visit(columns[:n], values[:n])
		}
	}
}

// scaleFrom copies the entries from column first on, scaled, and returns their number.
func scaleFrom(first int, toColumns []int, toValues []float64, columns []int, values, scale []float64, root float64) int {
	e := 0
	for e < len(columns) && columns[e] < first {
		e++
	}
	n := len(columns) - e
	values, toColumns, toValues = values[e:][:n], toColumns[:n], toValues[:n]
	for e, j := range columns[e:] {
		toColumns[e], toValues[e] = j, values[e]*scale[j]*root
	}
	return n
}
