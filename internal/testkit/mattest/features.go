package mattest

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
)

// Features are random Fourier features of a Gaussian kernel, √(2/d)·cos(z·W + u), after Rahimi and
// Recht (2007). Those of a few variables have a small effective dimension, however many they are.
type Features struct {
	w      *mat.Dense
	phases []float64
}

// NewFeatures draws W from N(0, spread²), and u uniformly from [0, 2π].
func NewFeatures(seed uint64, variables, cols int, spread float64) Features {
	f, rnd := Features{Random(seed, variables, cols), make([]float64, cols)}, rand.New(rand.NewPCG(seed, 1))
	f.w.Scale(spread, f.w)
	for j := range f.phases {
		f.phases[j] = 2 * math.Pi * rnd.Float64()
	}
	return f
}

// Of returns the features of each row of z.
func (f Features) Of(z *mat.Dense) *mat.Dense {
	var a mat.Dense
	a.Mul(z, f.w)
	rows, cols := a.Dims()
	scale := math.Sqrt(2 / float64(cols))
	_ = parallel.For(context.Background(), 0, rows, func(i int) error { // no task fails
		row := a.RawRowView(i)
		floats.Add(row, f.phases)
		for j, v := range row {
			row[j] = scale * math.Cos(v)
		}
		return nil
	})
	return &a
}
