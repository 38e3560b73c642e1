package wide

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/accuracy"
)

// illConditioned returns a random example, which may have heavy columns, offsets, repeated rows,
// weights, a tiny penalty, and a target that is one of the columns.
func illConditioned(seed uint64) example {
	const n, d = 10, 30
	rnd := rand.New(rand.NewPCG(seed, 0))
	pick := func(values ...float64) float64 { return values[rnd.IntN(len(values))] }
	a, decades, offset := accuracy.Conditioned(seed, n, d, pick(1e6, 1e9, 1e10, 1e12)), pick(0, 0, 3, 12, 24), pick(0, 0, 1, 100)
	if rnd.IntN(4) == 0 {
		a = counts(seed, n, d, 1.3)
	}
	e := example{b: mattest.Normals(seed, n), centred: rnd.IntN(2) == 0, lambda: pick(0, 0, 0, 1e-30, 1e-22, 1e-16, 1e-6)}
	e.a = changed(a, func(_, j int, v float64) float64 {
		return (v + offset*float64(j%2)) * math.Pow(10, decades*(float64(j*7%d)/d-0.5))
	})
	if rnd.IntN(4) == 0 {
		e.a.SetRow(3, e.a.RawRowView(0))
	}
	if rnd.IntN(3) == 0 {
		e.roots = []float64{1, 0, 2, 0.5, 3, 1, 0.125, 1, 1, 5}
	}
	if rnd.IntN(3) == 0 {
		mat.Col(e.b, rnd.IntN(d), e.a)
	}
	return e
}

func TestTwiceThePrecisionGivesTheExactAnswer(t *testing.T) {
	const examples = 200
	precise := 0
	for seed := range uint64(examples) {
		e := illConditioned(seed)
		for _, form := range []mat.Matrix{e.a, csr(t, e.a)} {
			p, b := e.problem(form)
			s := solve(t, p, b)
			if s.Sensitivity == 0 {
				continue
			}
			precise++
			if got := errorOf(p, s.X, e.exact()); mattest.Exceeds(got, 100*s.Error+1e-13) || mattest.Exceeds(got, 1e-8) {
				t.Errorf("seed %d, %T: the error is %.1e, and its estimate %.1e", seed, form, got, s.Error)
			}
		}
	}
	if precise < examples/4 {
		t.Errorf("only %d solves took twice the precision", precise)
	}
}
