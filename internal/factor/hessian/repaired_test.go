package hessian

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

func TestOnlyDoubtfulSketchesAreRepaired(t *testing.T) {
	const d = 40
	for _, c := range []struct {
		name string
		// These are the last column's norms.
		inA, inB    float64
		embeds      bool
		rank, scans int
		condition   float64
	}{
		{"embedded", 1e-11, 1e-11, true, d, 0, 1e11},
		{"sampled", 1e-11, 1e-11, false, d, 1, 1e11},
		{"missed", 1, 0, true, d, 1, 1},
		{"null", 0, 0, true, d - 1, 1, 1},
	} {
		withLast := func(norm float64) *view.View {
			scales := slices.Repeat([]float64{1.0 / 20}, d)
			scales[d-1] *= norm
			return view.Of(mattest.Product(mattest.Random(1, 400, d), mat.NewDiagDense(d, scales)))
		}
		ones, scans := slices.Repeat([]float64{1}, d), 0
		s := System{B: withLast(c.inB), Scale: ones, Spread: ones, Embeds: c.embeds, Scan: func(visit func(*view.View) error) error {
			scans++
			return visit(withLast(c.inA))
		}}
		f, err := s.newRepaired(t.Context(), 0)
		if err != nil {
			t.Fatal(err)
		}
		if f.Rank() != c.rank || scans != c.scans || mattest.Exceeds(math.Abs(math.Log2(f.Condition()/c.condition)), 2) {
			t.Errorf("%+v: got rank %d, %d scans and condition %g", c, f.Rank(), scans, f.Condition())
		}
	}
}

// A ring of differences has long null vectors, along which rounding adds up.
func TestARepairAddsNoRank(t *testing.T) {
	const rows, d = 700, 600
	a, ones := mattest.Random(1, rows, d), slices.Repeat([]float64{1}, d)
	a.Scale(1/math.Sqrt(rows), a)
	for i := range rows {
		for j := 0; j < d; j += 2 {
			a.Set(i, j, a.At(i, j+1)-a.At(i, (j+3)%d))
		}
	}
	s := System{B: view.Of(a), Scale: ones, Spread: ones, Scan: func(visit func(*view.View) error) error { return visit(view.Of(a)) }}
	if f, err := s.newRepaired(t.Context(), 0); err != nil || f.Rank() != d/2 {
		t.Errorf("got error %v, or a rank other than %d", err, d/2)
	}
}
