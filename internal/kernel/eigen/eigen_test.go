package eigen_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/kernel/eigen"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

func TestAgreesWithLAPACK(t *testing.T) {
	for _, n := range []int{1, 2, 3, 21, 90} {
		random := mattest.Random(1, n, n)
		for name, element := range map[string]func(i, j int) float64{
			"random": random.At,
			"zero":   func(int, int) float64 { return 0 },
			"ones":   func(int, int) float64 { return 1 },
			"tiny":   func(i, j int) float64 { return 1e-100 * random.At(i, j) },
			"huge":   func(i, j int) float64 { return 1e100 * random.At(i, j) },
			"graded": func(i, j int) float64 { return random.At(i, j) * math.Pow(0.01, float64(i+j)) },
			"Wilkinson's": func(i, j int) float64 {
				return map[int]float64{0: math.Abs(float64(i - n/2)), 1: 1}[j-i]
			},
		} {
			upper := mat.NewDense(n, n, nil)
			upper.Apply(func(i, j int, _ float64) float64 {
				if j < i {
					return math.NaN()
				}
				return element(i, j)
			}, upper)
			t.Run(fmt.Sprint(name, n), func(t *testing.T) { check(t, upper, (2*n+2)/3) })
		}
	}
}

func check(t *testing.T, upper *mat.Dense, k int) {
	raw := upper.RawMatrix()
	a := mat.NewSymDense(raw.Rows, raw.Data)
	values, vectors, err := eigen.Greatest(t.Context(), 2, simd.Rows[float64](raw), k)
	var reference mat.EigenSym
	if err != nil || !reference.Factorize(a, false) {
		t.Fatal(err)
	}
	want := reference.Values(nil)
	slices.Reverse(want)
	v := mat.NewDense(raw.Rows, k, vectors.Data)
	images, overlaps := mattest.Product(a, v), mattest.Product(v.T(), v)
	bound := 1e-14 * max(want[0], -want[len(want)-1])
	for j, value := range values {
		overlaps.Set(j, j, overlaps.At(j, j)-1)
		for i := range raw.Rows {
			if mattest.Exceeds(math.Abs(value-want[j]), bound) || mattest.Exceeds(math.Abs(images.At(i, j)-value*v.At(i, j)), bound) {
				t.Fatalf("value %d is %g, want %g; Av is %g where v is %g", j, value, want[j], images.At(i, j), v.At(i, j))
			}
		}
	}
	if mattest.Exceeds(overlaps.Norm(2), 1e-13) {
		t.Errorf("VᵀV − I has norm %g", overlaps.Norm(2))
	}
}
