package sketchopt_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/kernels"
)

func projecting(bound float64) problem {
	return func(ctx context.Context, a mat.Matrix, c []float64, opts sketchopt.Options) (*sketchopt.Result, error) {
		return sketchopt.Project(ctx, a, c, bound, opts)
	}
}

// The projection is the residual of the Lasso on Aᵀ.
func TestProjectAgreesWithCoordinateDescent(t *testing.T) {
	twice := mat.NewDense(40, 6, nil)
	twice.Stack(mattest.Random(1, 20, 6), mattest.Random(1, 20, 6))
	for name, a := range map[string]*mat.Dense{"tall": mattest.Random(1, 200, 6), "wide": mattest.Random(1, 40, 300), "repeated rows": twice} {
		_, d := a.Dims()
		c := mattest.Normals(2, d)
		for _, bound := range []float64{0.01, 2, 1e3} {
			want := floats.SubTo(make([]float64, d), c, times(a.T(), byCoordinates(t, a.T(), c, sketchopt.Options{Lambda: bound}).X))
			for k, opts := range []sketchopt.Options{
				{}, {Workers: 4, Method: sketchopt.Newton{SketchSizes: []int{12}}}, {Workers: 4, Shard: true, Method: sketchopt.Newton{Sketch: kernels.Identity{}}},
			} {
				t.Run(fmt.Sprint(name, bound, k), func(t *testing.T) {
					res := projecting(bound).solve(t, a, c, opts)
					agree(t, res, sketchopt.Result{X: want, Objective: math.Pow(floats.Distance(want, c, 2), 2)}, 1e-8)
					if peak := floats.Norm(times(a, res.X), math.Inf(1)); mattest.Exceeds(peak, bound) || mattest.Exceeds(res.Gap, 1e-12*res.Objective) {
						t.Errorf("‖Ax‖∞ is %v, and the gap %v", peak, res.Gap)
					}
				})
			}
		}
	}
}

// Within a tiny bound every point has nearly one objective, but the answer is a corner.
func TestProjectOntoATinyBox(t *testing.T) {
	res := projecting(1e-14).solve(t, mattest.Identity(3), []float64{1, -2, 0.1}, sketchopt.Options{})
	mattest.NearVec(t, "X", res.X, []float64{1e-14, -1e-14, 1e-14}, 1e-9)
}

func TestProjectInAnyUnits(t *testing.T) {
	a, c := mattest.Random(1, 50, 6), mattest.Normals(2, 6)
	want := projecting(1).solve(t, a, c, sketchopt.Options{}).X
	for _, units := range [][2]float64{{1e200, 1}, {1e-200, 1}, {1, 1e150}, {1e-100, 1e-150}} {
		var scaled mat.Dense
		scaled.Scale(units[0], a)
		x := projecting(units[0]*units[1]).solve(t, &scaled, floats.ScaleTo(make([]float64, 6), units[1], c), sketchopt.Options{}).X
		floats.Scale(1/units[1], x)
		mattest.NearVec(t, fmt.Sprint("X at ", units), x, want, 1e-12)
	}
}

// The answer is (0, 1) for any s.
func TestALargeColumnHidesNoBrokenBound(t *testing.T) {
	for _, s := range []float64{1e9, 1e15} {
		res, err := sketchopt.Project(t.Context(), mat.NewDense(2, 2, []float64{s, 1, -s, 1}), []float64{0, 5}, 1, sketchopt.Options{})
		if res == nil || s == 1e9 && err != nil || mattest.Exceeds(s*math.Abs(res.X[0])+res.X[1], 1+1e-14) || mattest.Exceeds(res.Objective-16, res.Gap+1e-13) {
			t.Errorf("at %v, got %+v and %v", s, res, err)
		}
	}
}

func TestAFixedBarrierWeight(t *testing.T) {
	const bound, weight = 0.5, 30
	for _, a := range []*mat.Dense{mattest.Random(1, 100, 10), mattest.Random(1, 30, 80)} {
		// In u = x − c the problem is a loss on margins aᵢ·u, with targets aᵢ·c.
		_, d := a.Dims()
		c := mattest.Normals(2, d)
		barrier := rowLoss(func(z, y float64) (value, slope, curvature float64) {
			above, below := bound-z-y, bound+z+y
			return -math.Log(above) - math.Log(below), 1/above - 1/below, 1/(above*above) + 1/(below*below)
		})
		want := byNewton(t, a, times(a, c), barrier, sketchopt.Options{Lambda: 2 * weight, Start: &sketchopt.Result{X: floats.ScaleTo(slices.Clone(c), -1, c)}})
		floats.Add(want.X, c)
		for _, method := range []sketchopt.Newton{{}, {SketchSizes: []int{40}, Correction: averaging.Paper{Rule: averaging.LeastSingularValue}}} {
			method.BarrierWeight = weight
			agree(t, projecting(bound).solve(t, a, c, sketchopt.Options{Workers: 3, Method: method}), want, 1e-8)
		}
	}
}
