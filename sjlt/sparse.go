package sjlt

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/sketching"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// Here each task owns its part of dst and adds to it in one order, so the number of
// threads changes no bit.

const (
	// sparseTaskAdditions are worth a goroutine.
	sparseTaskAdditions = 1 << 16
	// sparseTaskWords of S are drawn at a time, or else one column.
	sparseTaskWords = 1 << 16
	// sparseTaskCols of dst fill whole cache lines, which no other task then writes.
	sparseTaskCols = 64
)

func (m matrix) addSparse(ctx context.Context, dst *mat.Dense, v *view.View) error {
	_, cols := v.Dims()
	_, scale := v.Columns()
	factors := floats.ScaleTo(scratch.Floats.Get(cols), m.magnitude(), scale[:cols])
	defer scratch.Floats.Put(factors)
	offsets := v.Offsets()
	defer scratch.Floats.Put(offsets)
	var shares []float64
	if offsets != nil {
		shares = scratch.Floats.Zeros(m.Rows)
		defer scratch.Floats.Put(shares)
	}
	var err error
	out, entries := simd.Rows[float64](dst.RawMatrix()), v.Entries()
	if size := m.batchSize(entries, cols); size > 0 {
		err = m.addSorted(ctx, out, shares, v, factors, size)
	} else {
		err = m.addEntries(ctx, out, shares, v, factors, entries)
	}
	for i := 0; err == nil && offsets != nil && i < m.Rows; i++ {
		floats.AddScaled(dst.RawRowView(i), -shares[i]*m.magnitude(), offsets)
		err = ctx.Err()
	}
	return err
}

// addEntries adds the sketch of the entries, times their columns' factors. It gives each thread some sections. Any shares get the
// sketch of the rows' factors, and so each row's share of the offsets.
func (m matrix) addEntries(ctx context.Context, out simd.Rows[float64], shares []float64, v *view.View, factors []float64, entries int) error {
	rows, _ := v.Dims()
	tasks := min(parallel.Threads(m.Threads), m.nonzeros, 1+entries*m.nonzeros/sparseTaskAdditions)
	drawn := min(rows, view.MaxSparseRows, parallel.Chunks(sparseTaskWords, m.nonzeros))

	return parallel.For(ctx, m.Threads, tasks, func(task int) error {
		words := scratch.Words.Get(drawn * m.nonzeros)
		defer scratch.Words.Put(words)
		for b := range v.SparseBlocks(ctx, 0, rows) {
			var column []uint32 // and those after it
			for i, factor := range b.Factors {
				if len(column) == 0 {
					column = words[:min(drawn, len(b.Factors)-i)*m.nonzeros]
					m.draw(column, b.First+i)
				}
				columns, values := b.Row(i)
				for section := task; section < m.nonzeros; section += tasks {
					row, sign := m.entry(column[section], section)
					sum := out.Row(row)
					for e, j := range columns {
						sum[j] += sign * values[e] * factors[j]
					}
					if len(shares) > 0 {
						shares[row] += sign * factor
					}
				}
				column = column[m.nonzeros:]
			}
		}
		return ctx.Err()
	})
}

// addTransposed gives each task some columns of dst.
func (m matrix) addTransposed(ctx context.Context, dst *mat.Dense, t *sketching.Transposed) error {
	rows, cols := t.Dims()
	out, magnitude := dst.RawMatrix(), m.magnitude()
	err := parallel.For(ctx, m.Threads, parallel.Chunks(cols, sparseTaskCols), func(task int) error {
		words := scratch.Words.Get(m.nonzeros)
		defer scratch.Words.Put(words)
		for j := task * sparseTaskCols; j < min((task+1)*sparseTaskCols, cols); j++ {
			t.Each(j, 0, rows, func(i int, value float64) {
				m.draw(words, i)
				for section, word := range words {
					row, sign := m.entry(word, section)
					out.Data[row*out.Stride+j] += sign * value * magnitude
				}
			})
		}
		return nil
	})
	if err != nil {
		return err
	}
	return t.SubtractShifts(ctx, dst, m.addDense)
}
