package gram

import (
	"context"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// Bordered is the Gram matrix of D^½[A 1] for a coded A, without the columns of one factor. No row has two of
// its levels, so their own block is diagonal, and equals their products with the ones.
//
// The first rows are those levels', and the rest are an upper triangle. The products of levels are counts:
// only numbers are shifted and scaled.
type Bordered struct {
	simd.Rows[float64]
	// First and Levels bound the factor's features.
	First, Levels int
}

// Place returns the column of a feature outside the factor.
func (g Bordered) Place(j int) int {
	if j >= g.First {
		return j - g.Levels
	}
	return j
}

// Weight returns the product of the ones.
func (g Bordered) Weight() float64 { return g.Row(g.Rows.Rows - 1)[g.Cols-1] }

// Sum returns the product of a feature and the ones.
func (g Bordered) Sum(j int) float64 { return *g.cell(j, g.Rows.Rows-1) }

// cell returns where the product of two features is. The ones are the last.
func (g Bordered) cell(j, k int) *float64 {
	if uint(k-g.First) < uint(g.Levels) {
		j, k = k, j
	}
	if level := j - g.First; uint(level) < uint(g.Levels) {
		return &g.Row(level)[g.Place(k)]
	}
	return &g.Row(g.Levels + g.Place(min(j, k)))[g.Place(max(j, k))]
}

// Add takes in some rows. A nil diagonal is ones. Each task has cells of its own, so no sum depends on the threads.
func (g Bordered) Add(ctx context.Context, a *view.View, diagonal []float64, threads int) error {
	stored, coding := a.Codes()
	numbers, factors := coding.Split()
	if diagonal == nil {
		diagonal = scratch.Floats.Get(stored.Rows)
		defer scratch.Floats.Put(diagonal)
		for i := range diagonal {
			diagonal[i] = 1
		}
	}
	c := codedRows{Bordered: g, stored: stored, diagonal: diagonal, ones: coding.Features()}
	shift, scale := a.Columns()
	for _, s := range numbers {
		c.columns, c.features = append(c.columns, s.Column), append(c.features, s.First)
		c.shifts, c.scales = append(c.shifts, shift[s.First]), append(c.scales, scale[s.First])
	}
	if err := c.addNumbers(ctx, threads); err != nil {
		return err
	}
	return parallel.For(ctx, threads, len(factors), func(f int) error { return c.addFactor(ctx, factors[f], factors[f+1:]) })
}

type codedRows struct {
	Bordered
	stored   simd.Rows[float64]
	diagonal []float64
	// These have an element for each stored column of numbers.
	columns, features []int
	shifts, scales    []float64
	ones              int
}

// addNumbers adds their products with one another, and with the ones.
func (c *codedRows) addNumbers(ctx context.Context, threads int) error {
	n := len(c.columns)
	if n == 0 {
		*c.cell(c.ones, c.ones) += floats.SumCompensated(c.diagonal)
		return nil
	}
	sum := simd.Rows[float64]{Rows: n + 1, Cols: n + 1, Stride: n + 1, Data: scratch.Floats.Zeros((n + 1) * (n + 1))}
	defer scratch.Floats.Put(sum.Data)
	rows := Rows{
		A: view.Dense(c.stored).Select(c.columns).Standardized(c.shifts, c.scales), Ones: true,
		Diagonal: func(dst []float64, first int) { copy(dst, c.diagonal[first:]) },
	}
	err := rows.AddTo(ctx, sum, false, threads)
	features := append(slices.Clone(c.features), c.ones)
	for e, j := range features {
		for k := e; k <= n; k++ {
			*c.cell(j, features[k]) += sum.Row(e)[k]
		}
	}
	return err
}

// addFactor adds the products of its levels with the numbers, the ones, themselves and some other factors.
func (c *codedRows) addFactor(ctx context.Context, f view.Span, others []view.Span) error {
	const runRows = 1024 // stay in cache for all the other factors
	n := len(c.columns) + 1
	// The first row is for the reference level.
	sums := scratch.Floats.Zeros((1 + f.Width) * n)
	defer scratch.Floats.Put(sums)
	for first := 0; first < c.stored.Rows && f.Width > 0 && ctx.Err() == nil; first += runRows {
		rows, diagonal := c.stored.From(first), c.diagonal[first:min(first+runRows, c.stored.Rows)]
		c.addSums(sums, rows, diagonal, f.Column)
		for _, other := range others {
			c.addCounts(rows, diagonal, f, other)
		}
	}
	for level := range f.Width {
		j, sum := f.First+level, sums[(level+1)*n:][:n]
		for e, k := range c.features {
			*c.cell(j, k) += sum[e] * c.scales[e]
		}
		*c.cell(j, c.ones) += sum[n-1]
		if f.First != c.First {
			*c.cell(j, j) += sum[n-1]
		}
	}
	return ctx.Err()
}

// addSums adds each row's weight, and its weighted numbers, to the sums of its code in a column.
func (c *codedRows) addSums(sums []float64, rows simd.Rows[float64], diagonal []float64, column int) {
	columns, shifts, n := c.columns, c.shifts[:len(c.columns)], len(c.columns)
	for i, weight := range diagonal {
		row := rows.Data[i*rows.Stride:]
		sum := sums[(int(row[column])+1)*(n+1):][:n+1]
		for e, k := range columns {
			sum[e] += weight * (row[k] - shifts[e])
		}
		sum[n] += weight
	}
}

// addCounts adds the weights of some rows to the cells of their levels of two factors, of which f is the first.
func (c *codedRows) addCounts(rows simd.Rows[float64], diagonal []float64, f, other view.Span) {
	if other.Width == 0 {
		return
	}
	if other.First == c.First {
		f, other = other, f
	}
	origin := c.Place(other.First)
	if f.First != c.First {
		origin += (c.Levels + c.Place(f.First)) * c.Stride
	}
	cells, codes, stride := c.Data[origin:], rows.Data, c.Stride
	for i, weight := range diagonal {
		j, k := int(codes[i*rows.Stride+f.Column]), int(codes[i*rows.Stride+other.Column])
		// A reference level adds nothing to the first cell, as a branch would often be mispredicted.
		present := ^((j | k) >> (bits.UintSize - 1))
		cells[(j*stride+k)&present] += weight * float64(present&1)
	}
}
