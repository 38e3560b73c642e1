package view

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
)

// A shift would make a sparse view dense, so kernels subtract its share from their
// results. That costs no digits if a fair part of the column is zero, but all of them for
// one of timestamps. Such filled columns are shifted as they are read, zeros and all.

// A column is filled if it has entries in half of this many rows. Chance then never
// takes one that is a tenth full for one that is nine tenths full.
const sampleRows = 64

// Filled lists those columns, rising.
func (v *View) Filled() []int { return v.filled }

// ForWeights returns the same matrix as v, which is standardised, for sums in which its rows
// have these weights. A sparse view then keeps the digits of a column that is filled in
// the rows that matter, however few. Nil means ones.
func (v *View) ForWeights(weights []float64) *View {
	if weights == nil || !v.IsSparse() {
		return v
	}
	w := *v
	w.findFilled(v.sample(weights))
	return &w
}

// sample returns a row from each equal share of the weight, or none for bad weights.
func (v *View) sample(weights []float64) []int {
	total := floats.Sum(weights)
	if weights == nil {
		total = float64(v.rows)
	}
	if !(total > 0) {
		return nil
	}
	rows := make([]int, sampleRows)
	i, before := 0, 0.0
	for k := range rows {
		_, jitter := math.Modf(float64(k+1) * math.Phi) // follows no period of the rows
		place := (float64(k) + jitter) / sampleRows * total
		if weights == nil {
			i = int(place)
		}
		for ; i+1 < len(weights) && before+weights[i] <= place; i++ {
			before += weights[i]
		}
		rows[k] = i
	}
	return rows
}

// findFilled lists the filled columns that have a shift, judging by some rows.
func (v *View) findFilled(sample []int) {
	if s, ok := v.storage.(nested); ok {
		inner, rows := *s.View, make([]int, len(sample))
		for k, i := range sample {
			rows[k] = v.row(i)
		}
		inner.findFilled(rows)
		v.storage = nested{&inner}
	}
	v.filled = nil
	if !v.isShifted() {
		return
	}
	counts, b := scratch.Bytes.Zeros(v.cols), newSparseRows()
	defer scratch.Bytes.Put(counts)
	defer b.release()
	for _, i := range sample {
		b.columns, b.values = b.columns[:0], b.values[:0]
		b.appendRow(v, i)
		for _, j := range b.columns {
			counts[j]++
		}
	}
	// Offsets cannot stand for a shift that comes after the rows' factors.
	every := v.isWeighted()
	for j, count := range counts {
		if (count >= sampleRows/2 || every) && v.shift[j] != 0 {
			v.filled = append(v.filled, j)
		}
	}
}

func (v *View) isShifted() bool {
	return v.standardized && slices.ContainsFunc(v.shift[:v.cols], func(s float64) bool { return s != 0 })
}

func (v *View) isWeighted() bool {
	_, ok := v.storage.(weighted)
	return ok || v.inner() != nil && v.inner().isWeighted()
}

// Offsets returns what is left of a sparse view's shift when it has been read, times the
// scale, in scratch space. It is nil for a view with no shift.
func (v *View) Offsets() (offsets []float64) {
	var before []float64
	if inner := v.inner(); inner != nil {
		before = inner.Offsets()
		defer scratch.Floats.Put(before)
	}
	if before == nil && !v.isShifted() {
		return nil
	}
	offsets = scratch.Floats.Get(v.cols)
	copy(offsets, v.shift)
	for _, j := range v.filled {
		offsets[j] = 0
	}
	n := min(len(before), v.cols)
	floats.Add(offsets[:n], before[:n])
	floats.Mul(offsets, v.scale[:v.cols])
	return offsets
}
