package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/bench/internal/peer"
	"github.com/sketchopt/sketchopt/linalg"
)

func familiesCommand() *cobra.Command {
	var s session
	cmd := s.matchCommand("families", "Hold counts, amounts, classes, texts and factors to their targets, beside scikit-learn, glum and LIBLINEAR", familyCases)
	cmd.Flags().StringVar(&s.python, "python", "python3", "a Python that has scikit-learn and glum")
	cmd.Flags().StringVar(&s.fashion, "fashion", "/usr/share/datasets/fashion-mnist", "the folder of Fashion-MNIST")
	cmd.Flags().StringVar(&s.data, "data", "", "the folder of the claims, the ratings and the texts, as docs/performance.md describes them")
	cmd.Flags().StringVar(&s.release, "release", "", "the first release's sketchopt command")
	cmd.Flags().StringVar(&s.current, "sketchopt", "", "this release's sketchopt command")
	return cmd
}

func familyCases() (cases []solverCase) {
	const narrowCondition = 10
	generated := func(kind sketchopt.ModelKind, rows, cols int, condition, times float64, rivals []string) solverCase {
		return tallCase(string(kind), rows, cols, func(m *match, rows, cols int) error {
			return m.raceFamily(drawn(kind, mixed(rows, cols, condition)), times, rivals...)
		})
	}
	// A process inherits the peak memory of its parent, so this case must come first.
	cases = append(cases, solverCase{"ratings with standard errors", playRatings})
	scikit := []string{"newton-cholesky", "lbfgs"}
	for _, kind := range []sketchopt.ModelKind{sketchopt.LogisticModel, sketchopt.PoissonModel} {
		cases = append(cases, generated(kind, 5_000_000, 8, narrowCondition, 10, scikit), generated(kind, 2_000_000, 32, narrowCondition, 10, scikit))
	}
	for _, kind := range []sketchopt.ModelKind{sketchopt.PoissonModel, sketchopt.GammaModel} {
		cases = append(cases, generated(kind, 250_000, 500, usualCondition, 8, []string{"newton-cholesky", "glum", "lbfgs"}))
	}
	cases = append(cases, realCase("multinomial images", (*session).images, 5, "newton-cg", "lbfgs", "newton-cholesky"))
	for _, lambda := range []float64{1, 0.01} {
		texts := func(kind sketchopt.ModelKind, rivals ...string) solverCase {
			return realCase(fmt.Sprintf("%s texts, λ = %v", kind, lambda), func(s *session) (glm, error) { return s.realTexts(kind, lambda) }, 3, rivals...)
		}
		cases = append(cases,
			texts(sketchopt.LogisticModel, "LIBLINEAR dual", "LIBLINEAR primal", "newton-cg", "liblinear", "lbfgs"),
			texts(sketchopt.LeastSquaresModel, "LIBLINEAR dual", "LIBLINEAR primal", "sparse_cg", "lsqr"),
			texts(sketchopt.MultinomialModel, "newton-cg", "lbfgs"))
	}
	return append(cases, realCase("poisson claims", (*session).claims, 5, "glum"))
}

// realCase is left out if its data cannot be read.
func realCase(name string, load func(*session) (glm, error), times float64, rivals ...string) solverCase {
	return solverCase{name, func(m *match) error {
		p, err := load(m.session)
		if err != nil {
			m.logf("%s is left out: %v", name, err)
			return nil
		}
		return m.raceFamily(p, times, rivals...)
	}}
}

// A glm is a problem of any family, with a ridge penalty. Its x has each class's coefficients in turn, and any
// intercept after each's.
type glm struct {
	kind sketchopt.ModelKind
	linalg.RowBlock
	lambda    float64
	intercept bool
}

// drawn has targets from the model itself.
func drawn(kind sketchopt.ModelKind, a mat.Matrix) glm {
	p := glm{kind: kind, RowBlock: linalg.RowBlock{Features: a}, lambda: 1}
	if kind == sketchopt.LogisticModel {
		p.Targets = logisticProblem(a).b
		return p
	}
	rnd := rand.New(rand.NewPCG(noiseSeed, 0))
	for _, z := range margins(a, 1) {
		mean := math.Exp(z / 4)
		target := mean * (rnd.ExpFloat64() + rnd.ExpFloat64()) / 2
		if kind == sketchopt.PoissonModel {
			target = 0
			for wait := rnd.ExpFloat64(); wait < mean; wait += rnd.ExpFloat64() {
				target++
			}
		}
		p.Targets = append(p.Targets, target)
	}
	return p
}

func (p glm) solve(ctx context.Context, _ mat.Matrix, _ []float64, opts sketchopt.Options) (*sketchopt.Result, error) {
	opts.Intercept = p.intercept
	return sketchopt.Fit(ctx, p.RowBlock, p.kind, opts)
}

func (p glm) entrant() contender {
	return contender{ours, func(ctx context.Context) (outcome, error) {
		var res *sketchopt.Result
		took, err := repeating(func() (err error) {
			res, err = p.solve(ctx, nil, nil, sketchopt.Options{Lambda: p.lambda})
			return err
		})
		if err != nil {
			return outcome{}, err
		}
		o, classes := outcomeOf(res, took), res.Classes
		if classes == nil {
			classes = []sketchopt.ClassFit{{X: res.X, Intercept: res.Intercept}}
		}
		o.x = nil
		for _, class := range classes {
			o.x = append(o.x, class.X...)
			if p.intercept {
				o.x = append(o.x, class.Intercept)
			}
		}
		return o, nil
	}}
}

// objective is by the textbook, with the half deviances.
func (p glm) objective(x []float64) float64 {
	rows, cols := p.Dims()
	size, penalty := cols, 0.0
	if p.intercept {
		size++
	}
	var margins [][]float64
	for own := range slices.Chunk(x, size) {
		z := product(p.Features, own[:cols])
		floats.AddConst(floats.Sum(own[cols:]), z)
		margins, penalty = append(margins, z), penalty+p.lambda/2*floats.Dot(own[:cols], own[:cols])
	}
	if p.Offsets != nil {
		floats.Add(margins[0], p.Offsets)
	}
	losses, row := make([]float64, rows), make([]float64, len(margins))
	for i, y := range p.Targets {
		for k := range row {
			row[k] = margins[k][i]
		}
		losses[i] = halfDeviance(p.kind, y, row)
	}
	return floats.SumCompensated(losses) + penalty
}

func halfDeviance(kind sketchopt.ModelKind, y float64, margins []float64) float64 {
	switch z := margins[0]; kind { //nolint:exhaustive // the rest are squared
	case sketchopt.LogisticModel:
		return max(z, 0) - y*z + math.Log1p(math.Exp(-math.Abs(z)))
	case sketchopt.MultinomialModel:
		return floats.LogSumExp(margins) - margins[int(y)]
	case sketchopt.PoissonModel:
		return math.Exp(z) - y + y*(math.Log(max(y, 1))-z)
	case sketchopt.GammaModel:
		return y*math.Exp(-z) - 1 - math.Log(y) + z
	default:
		return (z - y) * (z - y) / 2
	}
}

// raceFamily holds every answer to the least objective that any has had. Ours comes first.
func (m *match) raceFamily(p glm, times float64, solvers ...string) error {
	const sameObjective = 1e-10
	first, err := p.entrant().run(m.ctx)
	if err != nil {
		return err
	}
	least := p.objective(first.x)
	excess := measure{"excess", func(x []float64) float64 {
		value := p.objective(x)
		least = min(least, value)
		return (value - least) / least
	}}
	m.pose(problem{p.solve, p.Features, p.Targets, p.lambda}, sameObjective, excess)
	m.entrants[0] = p.entrant()
	if err := peer.SaveExtras(m.dir, p.Offsets, p.intercept); err != nil {
		return err
	}
	var rivals []rival
	for _, solver := range solvers {
		r := rival{name: solver, solver: fmt.Sprint(p.kind, " ", solver), layout: "C", tol: 1e-4}
		if solver == "glum" {
			r.layout = "F"
		}
		rivals = append(rivals, r)
	}
	if err := m.race(rivals...); err != nil {
		return err
	}
	m.holdSpeed("", "the fastest peer", times)
	return nil
}
