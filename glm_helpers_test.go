package sketchopt_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/linalg"
)

// glms are the families, by the names of their targets in testdata/glm.R.
var glms = map[string]sketchopt.Problem{
	"lstsq": sketchopt.LeastSquaresModel, "poisson": sketchopt.PoissonModel, "gamma": sketchopt.GammaModel, "tweedie": sketchopt.TweedieProblem{Power: 1.3},
	"logistic": sketchopt.LogisticModel, "shares": sketchopt.LogisticModel, "multinomial": sketchopt.MultinomialModel,
}

// glmRows are those of testdata/glm.R: two numbers and a factor of 3 levels, and but for the multinomial one of 40.
func glmRows(t testing.TB, name string) linalg.RowBlock {
	const rows = 600
	stored, b := mat.NewDense(rows, 4, nil), linalg.RowBlock{}
	for i := range rows {
		u := func(k int) float64 { return (float64((i*i*(2*k+1)+i*(31*k+7)+5*k)%1009) + 0.5) / 1009 }
		x1, x2, w, o := 4*u(1)-2, 100+10*u(2), 1+math.Floor(4*u(4)), u(5)-0.5
		mu := math.Exp(0.4*x1 + 0.1*(x2-105) + float64(i%40)/50 + o)
		count := math.Floor(-2 * mu * math.Log(u(7)))
		stored.SetRow(i, []float64{x1, x2, math.Floor(3*u(3)) - 1, float64(i%40 - 1)})
		b.Weights, b.Offsets, b.Clusters = append(b.Weights, w), append(b.Offsets, o), append(b.Clusters, math.Floor(25*u(6)))
		b.Targets = append(b.Targets, map[string]float64{
			"lstsq": math.Log(mu) + u(7)*x1, "poisson": count, "gamma": -mu * math.Log(u(7)), "tweedie": count * (0.5 + u(8)),
			"logistic": max(0, math.Copysign(1, mu/(2+mu)-u(7))), "shares": math.Floor((w+1)*math.Pow(u(7), 1/mu)) / w,
			"multinomial": math.Floor(3 * math.Pow(u(7), math.Pow(mu, -0.25))),
		}[name])
	}
	b.Features = coded(t, stored, map[int]int{2: 2, 3: 39})
	if name == "multinomial" {
		b.Features, b.Offsets = coded(t, stored.Slice(0, rows, 0, 3).(*mat.Dense), map[int]int{2: 2}), nil
	}
	return b
}

func coded(t testing.TB, stored *mat.Dense, levels map[int]int) *linalg.Coded {
	t.Helper()
	a, err := linalg.NewCoded(stored, levels)
	if err != nil {
		t.Fatal(err)
	}
	return a
}

func mustFit(t testing.TB, source linalg.RowSource, problem sketchopt.Problem, opts sketchopt.Options) *sketchopt.Result {
	t.Helper()
	res, err := sketchopt.Fit(t.Context(), source, problem, opts)
	if err != nil {
		t.Fatal(err)
	}
	return res
}

// classFits returns those of a multinomial fit, and else the one.
func classFits(res *sketchopt.Result) []sketchopt.ClassFit {
	if res.Classes != nil {
		return res.Classes
	}
	return []sketchopt.ClassFit{{X: res.X, Intercept: res.Intercept, Estimates: res.Estimates}}
}

// flat returns each class's coefficients and intercept, and their errors.
func flat(res *sketchopt.Result) (coef, errors []float64) {
	for _, class := range classFits(res) {
		coef = append(append(coef, class.X...), class.Intercept)
		for _, e := range class.Estimates {
			errors = append(errors, e.StandardError)
		}
	}
	return coef, errors
}

// textbook returns half a row's unit deviance at some margins, and its slopes.
func textbook(name string, y float64, margins []float64) (loss float64, slopes []float64) {
	xlogy := func(x, y float64) float64 { return x * math.Log(max(y, 1e-300)) }
	z := margins[0]
	switch mu := math.Exp(z); name {
	case "lstsq":
		return (z - y) * (z - y) / 2, []float64{z - y}
	case "poisson":
		return mu - y + xlogy(y, y/mu), []float64{mu - y}
	case "gamma":
		return y/mu - 1 - math.Log(y/mu), []float64{1 - y/mu}
	case "tweedie":
		const p = 1.3
		return math.Pow(y, 2-p)/(1-p)/(2-p) - y*math.Pow(mu, 1-p)/(1-p) + math.Pow(mu, 2-p)/(2-p), []float64{(mu - y) * math.Pow(mu, 1-p)}
	case "logistic", "shares":
		return math.Log1p(mu) - y*z + xlogy(y, y) + xlogy(1-y, 1-y), []float64{mu/(1+mu) - y}
	}
	total := floats.LogSumExp(margins)
	for _, z := range margins {
		slopes = append(slopes, math.Exp(z-total))
	}
	slopes[int(y)]--
	return total - margins[int(y)], slopes
}

// eachEntry may leave out zeros.
func eachEntry(a mat.Matrix, visit func(i, j int, v float64)) {
	rows, cols := a.Dims()
	sparse, isSparse := a.(*linalg.CSR)
	for i := range rows {
		if isSparse {
			starts, columns, values := sparse.RawCSR()
			for e := starts[i]; e < starts[i+1]; e++ {
				visit(i, columns[e], values[e])
			}
			continue
		}
		for j := range cols {
			visit(i, j, a.At(i, j))
		}
	}
}

// rowLosses returns each row's loss at a result, and for each class the weighted slopes.
func rowLosses(name string, b linalg.RowBlock, res *sketchopt.Result) (losses []float64, slopes [][]float64) {
	var margins [][]float64
	for _, class := range classFits(res) {
		z := make([]float64, len(b.Targets))
		eachEntry(b.Features, func(i, j int, v float64) { z[i] += v * class.X[j] })
		floats.AddConst(class.Intercept, z)
		if b.Offsets != nil {
			floats.Add(z, b.Offsets)
		}
		margins = append(margins, z)
	}
	slopes = make([][]float64, len(margins))
	for i, y := range b.Targets {
		loss, own := textbook(name, y, generate(len(margins), func(k int) float64 { return margins[k][i] }))
		losses = append(losses, loss)
		for k, slope := range own {
			if b.Weights != nil {
				slope *= b.Weights[i]
			}
			slopes[k] = append(slopes[k], slope)
		}
	}
	return losses, slopes
}

// checkMinimum holds a result to the conditions for the minimum with an elastic net, each against the size of its terms.
func checkMinimum(t *testing.T, name string, b linalg.RowBlock, res *sketchopt.Result, lambda, ratio float64, intercept bool) {
	t.Helper()
	const tol = 1e-8
	_, slopes := rowLosses(name, b, res)
	for k, class := range classFits(res) {
		size := floats.Norm(slopes[k], 2)
		if sum := floats.Sum(slopes[k]); intercept && mattest.Exceeds(math.Abs(sum), tol*size*math.Sqrt(float64(len(b.Targets)))) {
			t.Errorf("%s: the intercept's slope is %v", name, sum)
		}
		gradient, squares := make([]float64, len(class.X)), make([]float64, len(class.X))
		eachEntry(b.Features, func(i, j int, v float64) { gradient[j], squares[j] = gradient[j]+v*slopes[k][i], squares[j]+v*v })
		for j, slope := range gradient {
			x := class.X[j]
			violation := math.Abs(slope + lambda*(1-ratio)*x + math.Copysign(lambda*ratio, x))
			if x == 0 {
				violation = math.Abs(slope) - lambda*ratio
			}
			if mattest.Exceeds(violation, tol*size*math.Sqrt(squares[j])) {
				t.Fatalf("%s, λ = %v, α = %v: coefficient %d of class %d is %v, and violates its condition by %v", name, lambda, ratio, j, k, x, violation)
			}
		}
	}
}

// inPieces gives a block's rows a few at a time.
type inPieces struct{ linalg.RowBlock }

func (p inPieces) Scan(ctx context.Context, first, end int, visit func(linalg.RowBlock) error) error {
	for piece := range slices.Chunk(make([]struct{}, end-first), 77) {
		if err := p.RowBlock.Scan(ctx, first, first+len(piece), visit); err != nil {
			return err
		}
		first += len(piece)
	}
	return nil
}
