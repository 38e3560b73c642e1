package linalg_test

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/linalg"
)

// system returns a positive definite A, and x and b with A·x = b.
func system(n int) (a *mat.SymDense, x, b []float64) {
	a, x = &mat.SymDense{}, mattest.Normals(2, n)
	a.SymOuterK(1, mattest.Random(1, n, 2*n))
	return a, x, mattest.Product(a, mat.NewVecDense(n, x)).RawMatrix().Data
}

func TestCholeskyAgreesWithGonum(t *testing.T) {
	sizes := []int{1, 2, 17, 32, 33, 60, 130}
	if !testing.Short() {
		sizes = append(sizes, 431, 800)
	}
	var c linalg.Cholesky // reused at every size
	for _, n := range sizes {
		a, x, b := system(n)
		var (
			peer      mat.Cholesky
			got, want mat.TriDense
		)
		if err := c.Factorize(a); err != nil || !peer.Factorize(a) {
			t.Fatalf("order %d: %v", n, err)
		}
		c.UTo(&got)
		peer.UTo(&want)
		mattest.Near(t, "U", &got, &want, 1e-13)
		c.SolveVec(b, b)
		mattest.NearVec(t, "x", b, x, 1e-12)
	}
}

func TestCholeskyRefusesWhatIsNotPositiveDefinite(t *testing.T) {
	for _, v := range []float64{-1e6, math.NaN(), math.Inf(1)} {
		for _, at := range [][2]int{{0, 0}, {3, 30}, {39, 39}} {
			a, x, _ := system(40)
			a.SetSym(at[0], at[1], v)
			var c linalg.Cholesky
			if err := c.Factorize(a); !errors.Is(err, linalg.ErrNotPositiveDefinite) {
				t.Errorf("%v at %v: got %v", v, at, err)
			}
			mattest.Panics(t, "there is no factor", func() { c.SolveVec(x, x) })
		}
	}
}

func TestCholeskyRefusesWhatIsSingular(t *testing.T) {
	var c linalg.Cholesky
	for seed := range uint64(100) {
		var gram mat.SymDense
		a := mattest.Random(seed, 100, 5)
		a.SetCol(3, mat.Col(nil, 1, a))
		gram.SymOuterK(1, a.T())
		if !errors.Is(c.Factorize(&gram), linalg.ErrNotPositiveDefinite) {
			t.Fatalf("seed %d: a repeated column passed", seed)
		}
	}
	// Neither units nor a condition of 1e13 make a matrix singular.
	for _, data := range [][]float64{{1e200, 0.5, 0.5, 1e-200}, {1, 1, 1, 1 + 4e-13}} {
		if err := c.Factorize(mat.NewSymDense(2, data)); err != nil {
			t.Errorf("%v: %v", data, err)
		}
	}
	x := make([]float64, 3)
	mattest.Panics(t, "dst overlaps b", func() { c.SolveVec(x[1:], x[:2]) })
}
