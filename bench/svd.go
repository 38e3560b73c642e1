package main

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/accuracy"
	"github.com/sketchopt/sketchopt/linalg"
)

func playDenseSVD(m *match) error {
	values := make([]float64, m.shrunk(2000))
	for i := range values {
		values[i] = 1 / float64(i+1)
	}
	a := accuracy.WithSpectrum(matrixSeed, max(len(values), 100_000/m.shrink), len(values), values)
	return m.raceSVD(a, values[:m.shrunk(50)])
}

// playTextSVD has no exact values. It takes those of a tight solve of ours, which the rivals must then confirm.
func playTextSVD(m *match) error {
	p, err := m.realTexts(sketchopt.LeastSquaresModel, 0)
	if err != nil {
		m.logf("%s is left out: %v", m.result.Name, err)
		return nil
	}
	rows, cols := p.Dims()
	tight, err := sketchopt.SVD(m.ctx, p.RowBlock, min(m.shrunk(50), rows, cols), sketchopt.SVDOptions{Tol: 1e-13, Seed: 1})
	if err != nil {
		return err
	}
	return m.raceSVD(p.Features, tight.Values)
}

// raceSVD finds the values and the right vectors. A rival gets the rank in place of λ.
func (m *match) raceSVD(a mat.Matrix, want []float64) error {
	rows, _ := a.Dims()
	m.pose(problem{a: a, b: make([]float64, rows), lambda: float64(len(want))}, 1e-8, measure{"values", func(x []float64) float64 {
		return floats.Distance(x, want, math.Inf(1)) / want[0]
	}})
	m.entrants[0] = svdEntrant(a, len(want))
	err := m.race(rival{"svds, PROPACK", "propack", "C", 1e-2}, rival{"svds, ARPACK", "arpack", "C", 1}, rival{"randomized_svd", "randomized_svd", "C", 1e-4})
	if err != nil {
		return err
	}
	m.holdSpeed("", "SciPy and scikit-learn", 3)
	return nil
}

func svdEntrant(a mat.Matrix, rank int) contender {
	return contender{ours, func(ctx context.Context) (outcome, error) {
		var res *sketchopt.Decomposition
		o, err := timed(func() (err error) {
			res, err = sketchopt.SVD(ctx, linalg.RowBlock{Features: a}, rank, sketchopt.SVDOptions{})
			return err
		})
		if err == nil {
			o.x, o.how = res.Values, fmt.Sprintf("%d iterations, residual %.0e", res.Iterations, res.Residual)
		}
		return o, err
	}}
}
