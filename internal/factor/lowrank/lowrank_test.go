package lowrank

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

// gaussian returns a Gaussian sketch of a diagonal matrix whose squares are the eigenvalues.
func gaussian(seed uint64, m int, eigenvalues []float64) simd.Rows[float32] {
	d := len(eigenvalues)
	b := simd.Rows[float32]{Rows: m, Cols: d, Stride: d, Data: make([]float32, m*d)}
	for k, v := range mattest.Normals(seed, m*d) {
		b.Data[k] = float32(v * math.Sqrt(eigenvalues[k%d]/float64(m)))
	}
	return b
}

func powerLaw(d int, top, power float64) []float64 {
	eigenvalues := make([]float64, d)
	for j := range eigenvalues {
		eigenvalues[j] = top * math.Pow(float64(j+1), -power)
	}
	return eigenvalues
}

func TestSolveInvertsTheWeightedSketch(t *testing.T) {
	const d, penalty = 70, 2.5
	for top, tol := range map[float64]float64{1e4: 1e-10, 1e11: 1e-3} { // in reduced precision, and not
		var s Sketch
		sections := []simd.Rows[float32]{gaussian(1, 10, powerLaw(d, top, 3)), gaussian(2, 30, powerLaw(d, top, 3))}
		var given mat.Dense
		given.Stack(view.Dense(sections[0]), view.Dense(sections[1]))
		weights := slices.Concat(slices.Repeat([]float64{0.25}, 10), slices.Repeat([]float64{0.75}, 30))
		if err := errors.Join(s.Add(t.Context(), sections[0]), s.Add(t.Context(), sections[1]), s.Factor(t.Context(), penalty, weights)); err != nil {
			t.Fatal(err)
		}
		var b mat.Dense
		b.ReuseAs(len(weights), d)
		for i := range weights { // as it has been rounded
			if err := s.b.addTransposed(t.Context(), b.RawRowView(i), mattest.Identity(len(weights)).RawRowView(i)); err != nil {
				t.Fatal(err)
			}
		}
		if e := floats.Distance(b.RawMatrix().Data, given.RawMatrix().Data, 2) / mat.Norm(&given, 2); mattest.Exceeds(e, 2e-4) || top > 1e9 && e != 0 {
			t.Errorf("%g: the rows have moved by %g", top, e)
		}
		weighted := mattest.Product(b.T(), mat.NewDiagDense(len(weights), weights))
		h := mattest.Product(weighted, &b)
		h.Add(h, mat.NewDiagDense(d, slices.Repeat([]float64{penalty}, d)))

		x, z, fitted := mattest.Normals(3, d), mattest.Normals(4, len(weights)), make([]float64, d)
		var want, wantFitted mat.Dense
		err := errors.Join(
			want.Solve(h, mat.NewVecDense(d, floats.ScaleTo(make([]float64, d), penalty, x))), s.Solve(t.Context(), x),
			wantFitted.Solve(h, mattest.Product(weighted, mat.NewVecDense(len(z), z))), s.AddSolution(t.Context(), fitted, z),
		)
		if err != nil {
			t.Fatal(err)
		}
		mattest.NearVec(t, "Solve", x, want.RawMatrix().Data, tol)
		mattest.NearVec(t, "AddSolution", fitted, wantFitted.RawMatrix().Data, tol)
	}
}

func TestRowsThatDwarfThePenaltyAreUnsuited(t *testing.T) {
	for _, top := range []float64{1e14, 1e60, math.Inf(1), math.NaN()} {
		if err := new(Sketch).Add(t.Context(), gaussian(1, 10, powerLaw(50, top, 1))); !errors.Is(err, fault.ErrUnsuited) {
			t.Errorf("%g: got %v", top, err)
		}
	}
}

func TestASmallSketchShowsTheEffectiveDimension(t *testing.T) {
	const d, m = 3000, 200
	for name, c := range map[string]struct {
		eigenvalues []float64
		factor      float64
	}{
		"well under the sketch's rows": {powerLaw(d, 1e3, 2), 1.15},
		"about as many":                {powerLaw(d, 2e4, 2), 1.15},
		"five times as many":           {powerLaw(d, 7e5, 2), 1.3},
		"flat":                         {powerLaw(d, 5, 0), 1.1},
		"next to none":                 {powerLaw(d, 1e-3, 0), 1.3},
	} {
		var s Sketch
		if err := errors.Join(s.Add(t.Context(), gaussian(1, m, c.eigenvalues)), s.Factor(t.Context(), 1, slices.Repeat([]float64{1}, m))); err != nil {
			t.Fatal(err)
		}
		want := 0.0
		for _, v := range c.eigenvalues {
			want += v / (v + 1)
		}
		spectrum, _, err := s.Measure(t.Context(), 2, d)
		if got := spectrum.Dimension(1); err != nil || mattest.Exceeds(max(got/want, want/got), c.factor) {
			t.Errorf("%s: got %.4g, want %.4g: %v", name, got, want, err)
		}
	}
}
