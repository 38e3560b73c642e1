package sketchopt_test

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/kernels"
)

var theoremSeed = flag.Uint64("theorem.seed", 0, "picks other sketches for the Monte Carlo tests of the theorems")

// An experiment is a problem, and a way to estimate its solution.
type experiment struct {
	a      *mat.Dense
	b      []float64
	lambda float64

	// oneShot averages ridge solutions. Otherwise there are that many rounds from zero,
	// with no safeguard.
	oneShot bool
	rounds  int
	step    averaging.Step

	sketch     kernels.Sketch
	sizes      []int
	workers    int
	shard      bool
	correction averaging.Correction
	// stream tells apart experiments whose sketches must be independent.
	stream uint64
}

// newExperiment has one unbiased step with Gaussian sketches of m rows, on an A with
// those singular values and b = A·1. Their law does not depend on n, so n = d will do.
func newExperiment(t *testing.T, n, m int, sigma []float64, lambda float64) experiment {
	if testing.Short() {
		t.Skip("Monte Carlo")
	}
	var (
		qr mat.QR
		u  mat.Dense
	)
	d := len(sigma)
	qr.Factorize(mattest.Random(1, n, d))
	qr.QTo(&u)
	a := mattest.Product(u.Slice(0, n, 0, d), mat.NewDiagDense(d, sigma))
	return experiment{
		a: a, b: times(a, geometricSpectrum(d, 1, 1)), lambda: lambda,
		rounds: 1, step: averaging.UnbiasedStep, sketch: kernels.Gaussian{}, sizes: []int{m}, workers: 1,
	}
}

// geometricSpectrum returns d multiples of decayⁱ with that mean.
func geometricSpectrum(d int, mean, decay float64) []float64 {
	sigma := generate(d, func(i int) float64 { return math.Pow(decay, float64(i)) })
	floats.Scale(mean*float64(d)/floats.Sum(sigma), sigma)
	return sigma
}

func (e experiment) with(c averaging.Correction) experiment {
	e.correction = c
	return e
}

// estimate runs one trial. A Result from rounds has only X.
func (e experiment) estimate(t *testing.T, seed uint64) *sketchopt.Result {
	opts := sketchopt.Options{Lambda: e.lambda, Workers: e.workers, Shard: e.shard, Seed: seed}
	if e.shard { // the order of the rows is all that is random
		a, b := mat.DenseCopyOf(e.a), make([]float64, len(e.b))
		for i, from := range rand.New(rand.NewPCG(seed, 1)).Perm(len(b)) {
			a.SetRow(i, e.a.RawRowView(from))
			b[i] = e.b[from]
		}
		e.a, e.b = a, b
	}
	if e.oneShot {
		opts.Method = sketchopt.OneShot{Sketch: e.sketch, SketchSizes: e.sizes, Correction: e.correction}
		res, err := sketchopt.LeastSquares(t.Context(), e.a, e.b, opts)
		if err != nil {
			t.Fatal(err)
		}
		return res
	}

	// The solver's own Result has the best iterate, which need not be the last.
	var last sketchopt.Result
	enough := errors.New("enough")
	opts.Method = sketchopt.Newton{Sketch: e.sketch, SketchSizes: e.sizes, Correction: e.correction, Safeguard: averaging.NoSafeguard, Step: e.step}
	opts.Progress = func(p sketchopt.Progress) error {
		last.X = p.X
		if p.Iteration < e.rounds {
			return nil
		}
		return enough
	}
	if _, err := sketchopt.LeastSquares(t.Context(), e.a, e.b, opts); !errors.Is(err, enough) {
		t.Fatal(err)
	}
	return &last
}

// outcomes are those of independent trials.
type outcomes struct {
	results []*sketchopt.Result
	// exact is A·x*, and errors are A(x − x*), all over ‖A·x*‖.
	exact  []float64
	errors [][]float64
}

func (e experiment) run(t *testing.T, trials uint64) outcomes {
	o := outcomes{exact: times(e.a, bySVD(t, e.a, e.b, sketchopt.Options{Lambda: e.lambda}).X)}
	scale := 1 / floats.Norm(o.exact, 2)
	floats.Scale(scale, o.exact)
	for trial := range trials {
		res := e.estimate(t, *theoremSeed<<40|e.stream<<20|trial)
		v := times(e.a, res.X)
		floats.Scale(scale, v)
		floats.Sub(v, o.exact)
		o.results, o.errors = append(o.results, res), append(o.errors, v)
	}
	return o
}

// A measurement is a mean with its standard error. It allows what is within four of those.
type measurement struct{ mean, standardError float64 }

func (m measurement) String() string { return fmt.Sprintf("%.4g ± %.2g", m.mean, m.standardError) }

func (m measurement) allows(want, slack float64) bool {
	return math.Abs(m.mean-want) <= 4*m.standardError+slack
}

func (o outcomes) measure(f func(trial int, e []float64) float64) measurement {
	mean, deviation := stat.MeanStdDev(generate(len(o.errors), func(i int) float64 { return f(i, o.errors[i]) }), nil)
	return measurement{mean, stat.StdErr(deviation, float64(len(o.errors)))}
}

func (o outcomes) squaredError() measurement {
	return o.measure(func(_ int, e []float64) float64 { return floats.Dot(e, e) })
}

// A biasRange is an estimate of ‖E error‖, and the ends of what the trials allow.
type biasRange struct{ value, low, high float64 }

func (b biasRange) String() string { return fmt.Sprintf("%.4f [%.4f, %.4f]", b.value, b.low, b.high) }

// bias takes the mean product of the errors of two different trials, which is the squared
// bias without the sampling noise.
func (o outcomes) bias() biasRange {
	sum := make([]float64, len(o.exact))
	for _, e := range o.errors {
		floats.Add(sum, e)
	}
	square := o.measure(func(_ int, e []float64) float64 {
		return (floats.Dot(e, sum) - floats.Dot(e, e)) / float64(len(o.errors)-1)
	})
	// Each trial is on both sides of the products, which doubles the standard error.
	root := func(z float64) float64 { return math.Sqrt(max(0, square.mean+2*z*square.standardError)) }
	return biasRange{root(0), root(-4), root(4)}
}

// removesBias wants no sign of a bias over the bound, which allows for a finite d. Without
// the correction, the bias must be over the bound, and surely gain times as great.
func (e experiment) removesBias(t *testing.T, trials uint64, bound, gain float64) {
	t.Helper()
	corrected, plain := e.run(t, trials).bias(), e.with(averaging.NoCorrection{}).run(t, trials/2).bias()
	t.Logf("bias %v, uncorrected %v", corrected, plain)
	if mattest.Exceeds(corrected.low, bound) {
		t.Errorf("the bias is over %v", bound)
	}
	if floor := max(bound, gain*corrected.high); plain.low == floor || mattest.Exceeds(floor, plain.low) {
		t.Errorf("the uncorrected bias is not over %v, and %v times the corrected", bound, gain)
	}
}
