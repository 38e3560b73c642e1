package kernels_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/linalg"
)

// People store seeds, so these values must never change. Each is uᵀS·x for fixed u and
// x, on which every entry of S bears.
func TestSeedsKeepTheirSketches(t *testing.T) {
	params := []linalg.SketchParams{
		{Rows: 37, Seed: 0},
		{Rows: 700, Seed: 1<<63 + 12345, Offset: 333, Total: 6000},
		{Rows: 5, Seed: 1, Offset: 1_000_000_001, Total: 1 << 30},
	}
	golden := map[string][3]float64{
		"sjlt":            {-390278.3954877595, 722531.0781812657, 3909.541251860628},
		"sjlt-3":          {-238008.3183464043, 6.691214223829361e+06, 11405.843242975654},
		"hadamard":        {-4898.92542271236, 1.4680815932156113e+06, 27761.231154255387},
		"gaussian":        {271603.63334270625, -5.462030232479945e+06, 23112.31472472022},
		"uniform":         {126446.65644324358, -819773.6274780808, 0},
		"uniform-replace": {-94817.44654291698, -1.5143822152000747e+06, 0},
		"hybrid-sjlt":     {-182421.9489847353, -6.110291691163081e+06, 0},
		"hybrid-gaussian": {206140.0578094142, -1.1937736770396917e+06, 0},
	}
	x := mat.NewDense(1000, 1, nil)
	x.Apply(func(i, _ int, _ float64) float64 { return float64(i*i%1009) - 500.5 }, x)
	eachKind(t, func(t *testing.T, k kind) {
		var got [3]float64
		for c, p := range params {
			for i, v := range k.of(t, x, p).RawMatrix().Data {
				got[c] += float64(i+1) * v
			}
		}
		for c, want := range golden[k.name] {
			if mattest.Exceeds(math.Abs(got[c]-want), 1e-11*math.Abs(want)) {
				t.Fatalf("got %#v, want %v", got, golden[k.name])
			}
		}
	})
}
