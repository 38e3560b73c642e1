package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/linalg"
)

// A pathProblem is an elastic net on a grid. Only a logistic one has an intercept, as lasso_path fits none.
// An answer has the solutions one after another, each followed by any intercept.
type pathProblem struct {
	problem
	logistic bool
	ratio    float64
	lambdas  []float64
}

const gridSize, pathFolds = 100, 5

// correlated returns a problem whose columns have a correlation of ½.
func correlated(rows, cols int) problem {
	a, common := mattest.Random(matrixSeed, rows, cols), mattest.Normals(matrixSeed+10, rows)
	for i, v := range common {
		floats.AddConst(v, a.RawRowView(i))
	}
	a.Scale(math.Sqrt(0.5), a)
	return explained(a, cols)
}

// tfidf returns a sparse problem like the TF-IDF of some texts. Each row has up to 60 words, whose
// counts follow Zipf's law, and has a norm of 1. Some common words have coefficients.
func tfidf(rows, cols int) problem {
	const words = 60
	rnd := rand.New(rand.NewPCG(matrixSeed, 0))
	starts, columns, values := make([]int, rows+1), []int(nil), []float64(nil)
	for i := range rows {
		row := make([]int, words)
		for k := range row {
			row[k] = int(math.Pow(float64(cols), rnd.Float64())) - 1
		}
		slices.Sort(row)
		row = slices.Compact(row)
		for _, j := range row {
			columns, values = append(columns, j), append(values, math.Log(1+float64(j+1)/5))
		}
		floats.Scale(1/floats.Norm(values[starts[i]:], 2), values[starts[i]:])
		starts[i+1] = len(values)
	}
	a, err := linalg.NewCSR(rows, cols, starts, columns, values)
	if err != nil {
		panic(err)
	}
	return explained(a, min(cols, 1000))
}

// explained gives normal coefficients to 60 of the first columns. The noise is a third of the signal.
func explained(a mat.Matrix, first int) problem {
	rows, cols := a.Dims()
	x, places := make([]float64, cols), rand.New(rand.NewPCG(coefficientSeed, 0)).Perm(first)
	for k, v := range mattest.Normals(coefficientSeed, min(60, first)) {
		x[places[k]] = v
	}
	b := product(a, x)
	floats.Scale(3*math.Sqrt(float64(rows))/floats.Norm(b, 2), b)
	return problem{a: a, b: noisy(b)}
}

// netPath returns the path from the least λ that gives zeros, down to a share of that.
func netPath(p problem, logistic bool, ratio, share float64) pathProblem {
	slopes := p.b
	if logistic {
		floats.Scale(1.0/3, p.b)
		p = p.labelled()
		slopes = append([]float64(nil), p.b...)
		floats.AddConst(-floats.Sum(p.b)/float64(len(p.b)), slopes)
	}
	top := floats.Norm(product(p.a.T(), slopes), math.Inf(1)) / ratio
	return pathProblem{p, logistic, ratio, floats.LogSpan(make([]float64, gridSize), top, share*top)}
}

// entrant solves the problem with default options, and with that many folds.
func (p pathProblem) entrant(name string, folds int) contender {
	net := sketchopt.ElasticNet{L1Ratio: p.ratio}
	if p.logistic {
		net.Problem = sketchopt.LogisticModel
	}
	return contender{name, func(ctx context.Context) (o outcome, err error) {
		var path *sketchopt.Path
		o.seconds, err = repeating(func() (err error) {
			grid := sketchopt.Grid{Lambdas: p.lambdas, Folds: folds}
			path, err = sketchopt.FitPath(ctx, linalg.RowBlock{Features: p.a, Targets: p.b}, net, grid, sketchopt.Options{Intercept: p.logistic})
			return err
		})
		if err != nil {
			return o, err
		}
		rounds := 0
		for k, point := range path.Points {
			res := path.Result(k, 0)
			o.x, rounds = append(o.x, res.X...), rounds+res.Iterations
			if p.logistic {
				o.x = append(o.x, res.Intercept)
			}
			o.how = fmt.Sprintf("%s with %s, %d rounds, up to %d nonzeros", res.Solver, res.Preconditioner, rounds, len(point.Fits[0].Columns))
		}
		return o, nil
	}}
}

// rivals are adelie and skglm, at their default tolerances.
func (p pathProblem) rivals() (rivals []rival) {
	for _, name := range []string{"adelie", "skglm"} {
		rivals = append(rivals, rival{name, fmt.Sprint(name, " ", p.logistic, " ", p.ratio), "F", 0})
	}
	return rivals
}

// violation is the most by which any coefficient breaks its condition for a minimum, as a share of λ.
func (p pathProblem) violation() measure {
	rows, cols := p.a.Dims()
	return measure{"violation", func(answer []float64) (worst float64) {
		width := len(answer) / len(p.lambdas)
		if width < cols || width*len(p.lambdas) != len(answer) {
			return math.Inf(1)
		}
		all := mat.NewDense(len(p.lambdas), width, answer)
		slopes, gradients := mat.NewDense(rows, len(p.lambdas), nil), mat.NewDense(cols, len(p.lambdas), nil)
		linalg.Products{}.Mul(slopes, p.a, all.Slice(0, len(p.lambdas), 0, cols).T())
		slopes.Apply(func(i, k int, margin float64) float64 {
			if p.logistic {
				margin = sigmoid(margin + all.At(k, cols))
			}
			return margin - p.b[i]
		}, slopes)
		linalg.Products{}.Mul(gradients, p.a.T(), slopes)
		for k, lambda := range p.lambdas {
			for j, x := range all.RawRowView(k)[:cols] {
				slope := gradients.At(j, k)/lambda + (1-p.ratio)*x
				if x != 0 {
					slope = math.Abs(slope+math.Copysign(p.ratio, x)) + p.ratio
				}
				worst = max(worst, math.Abs(slope)-p.ratio)
			}
		}
		return worst
	}}
}
