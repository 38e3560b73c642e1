package wide

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/gemm"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

const (
	// A sparse matrix with an entry in one element of denseShare is multiplied faster as dense.
	denseShare = 5
	// A task takes this many rows, and a goroutine needs this many entries or multiplications.
	taskRows, minParallelWork = 8, 1 << 16
)

// addRowGram adds the upper triangle of MMᵀ to dst. A sparse M is N − f·oᵀ, for its entries N,
// the rows' factors f and the offsets o. The view has already shifted its filled columns, so
// the offsets cost no digits.
func addRowGram(ctx context.Context, threads int, dst matrix, m *view.View) error {
	n, d := m.Dims()
	if !m.IsSparse() || m.Entries()/n > d/denseShare {
		return gemm.RowGram[float64](m, threads).AddTo(ctx, dst)
	}
	if m.Entries() < minParallelWork {
		threads = 1
	}
	// Each band's copy takes about as much memory as dst and a vector.
	size := parallel.Chunks(n, 1+2*m.Entries()/(n*n+d))
	for first := 0; first < n; first += size {
		end := min(first+size, n)
		b := newBand(ctx, m, first, end)
		err := parallel.For(ctx, threads, parallel.Chunks(end, taskRows), func(task int) error {
			eachRow(ctx, m, task*taskRows, min((task+1)*taskRows, end), func(i int, _ float64, columns []int, values []float64) {
				b.addProducts(dst.Row(i), i, columns, values)
			})
			return ctx.Err()
		})
		if err != nil {
			return err
		}
	}

	offsets := m.Offsets()
	if offsets == nil {
		return nil
	}
	defer scratch.Floats.Put(offsets)
	// With h = N·o − f·oᵀo/2, what is left to add is −f·hᵀ − h·fᵀ.
	f, h, half := make([]float64, n), make([]float64, n), floats.Dot(offsets, offsets)/2
	eachRow(ctx, m, 0, n, func(i int, factor float64, columns []int, values []float64) {
		for e, j := range columns {
			h[i] += values[e] * offsets[j]
		}
		f[i], h[i] = factor, h[i]-factor*half
	})
	for i := 0; i < n && ctx.Err() == nil; i++ {
		floats.AddScaled(dst.Row(i)[i:], -f[i], h[i:])
		floats.AddScaled(dst.Row(i)[i:], -h[i], f[i:])
	}
	return ctx.Err()
}

// eachRow visits some rows of a sparse M, which has no scale but that of the view it weights.
func eachRow(ctx context.Context, m *view.View, first, end int, visit func(i int, factor float64, columns []int, values []float64)) {
	for block := range m.SparseBlocks(ctx, first, end) {
		for k, factor := range block.Factors {
			columns, values := block.Row(k)
			visit(block.First+k, factor, columns, values)
		}
	}
}

// A band is the entries of some rows by columns, each from its last row up.
type band struct {
	starts, rows []int
	values       []float64
}

func newBand(ctx context.Context, m *view.View, first, end int) band {
	_, d := m.Dims()
	b := band{starts: make([]int, d+1)}
	eachRow(ctx, m, first, end, func(_ int, _ float64, columns []int, _ []float64) {
		for _, j := range columns {
			b.starts[j]++
		}
	})
	for j := range d {
		b.starts[j+1] += b.starts[j]
	}
	b.rows, b.values = make([]int, b.starts[d]), make([]float64, b.starts[d])
	eachRow(ctx, m, first, end, func(i int, _ float64, columns []int, values []float64) {
		for e, j := range columns {
			b.starts[j]--
			b.rows[b.starts[j]], b.values[b.starts[j]] = i, values[e]
		}
	})
	return b
}

// addProducts adds to dst the products of row i with the band's rows from i on.
func (b band) addProducts(dst []float64, i int, columns []int, values []float64) {
	for e, j := range columns {
		others, v := b.values[b.starts[j]:b.starts[j+1]], values[e]
		for at, k := range b.rows[b.starts[j]:][:len(others)] {
			if k < i {
				break
			}
			dst[k] += v * others[at]
		}
	}
}
