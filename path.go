package sketchopt

import (
	"context"
	"errors"
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/fit/engine"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
	"github.com/sketchopt/sketchopt/linalg"
)

// A Grid is the penalties of a path, and how to choose among them. The zero value is 100 penalties that
// suit the data, and no cross-validation.
type Grid struct {
	// Lambdas may come in any order, and a repeat counts once. Nil means Count of them, evenly
	// spaced in their logarithms. With an L1 part in the penalty, the greatest is the least at which
	// every coefficient is zero. For ridge it is the trace of the Hessian at zero.
	Lambdas []float64
	// Count is 100 if it is zero.
	Count int
	// Ratio is the least over the greatest. With an L1 part, zero means 1e-4, or 1e-2 if there are
	// fewer rows than columns, and less if the columns' sizes differ widely. For ridge, the least
	// is that share of a typical column's square.
	Ratio float64

	// Folds, unless it is zero, asks for cross-validation on that many random folds, which
	// Options.Seed picks. They have equal shares of each class.
	Folds int
	// GivenFolds asks for it on the folds that the rows' Folds label.
	GivenFolds bool
	// OneStandardError chooses the greatest λ whose loss is within one standard error of the least.
	OneStandardError bool
}

// A Path is the solutions of a problem for several penalties.
type Path struct {
	// Points has one for each λ, from the greatest down.
	Points []PathPoint
	// Best indexes the one that cross-validation chose, or with no folds the last.
	Best int
	// Folds is zero if there was no cross-validation.
	Folds int
	// Warnings are about the choice of λ. Each Result has those of its own fit.
	Warnings []string

	cols int
}

// A PathPoint is the fit to all the rows for one λ.
type PathPoint struct {
	Lambda float64
	// Fits has one for each target, or for each class of a multinomial fit.
	Fits []SparseFit
	// Loss is the weighted mean over all rows of twice their loss when they were held out, which is the
	// squared error or the deviance. Several targets' are added up. StandardError is from the
	// spread of the folds' own means. Both are zero if there are no folds.
	Loss, StandardError float64
}

// A SparseFit is the coefficients that are not zero.
type SparseFit struct {
	// Columns rise, and each has one of Values.
	Columns              []int
	Values               []float64
	Intercept, Objective float64

	// rest lacks X.
	rest Result
}

// Result returns the fit of one target at one of the Points, with a coefficient for every column. It
// panics if there is no such point or target. A multinomial fit has one target, whose Result has every class.
func (p *Path) Result(point, target int) *Result {
	fits := p.Points[point].Fits
	res := fits[target].rest
	if res.Classes == nil {
		res.X = fits[target].dense(p.cols)
	}
	res.Classes = slices.Clone(res.Classes)
	for k := range res.Classes {
		res.Classes[k].X = fits[k].dense(p.cols)
	}
	return &res
}

func (f SparseFit) dense(cols int) []float64 {
	x := make([]float64, cols)
	for k, j := range f.Columns {
		x[j] = f.Values[k]
	}
	return x
}

// byClass splits a multinomial fit, whose Columns count each class's in turn.
func (f SparseFit) byClass(cols int) []SparseFit {
	if f.rest.Classes == nil {
		return []SparseFit{f}
	}
	fits := make([]SparseFit, len(f.rest.Classes))
	for k, class := range f.rest.Classes {
		fits[k] = SparseFit{Intercept: class.Intercept, Objective: f.Objective, rest: f.rest}
	}
	for e, at := range f.Columns {
		own := &fits[at/cols]
		own.Columns, own.Values = append(own.Columns, at%cols), append(own.Values, f.Values[e])
	}
	return fits
}

// FitPath solves a problem for each λ of a grid, and can choose one by cross-validation. The penalties
// and the folds share a Gram matrix or a sketch, and their passes over the rows. Each solution
// is certified to Options.Tol, on the data or by a bound on the rounding of that matrix. A method
// that is named in the options solves for each λ in turn, from the last solution.
//
// A fold's fit has λ times its share of the weight, and Options.Standardize takes the variances of
// its own rows. If the best λ is at an end of a grid that was not given, the grid grows by up to four
// decades. Several targets, as in [FitMany], share the best λ.
//
// A fit that does not converge leaves the rest to be solved, and the path comes with the error. After
// any other error there is no path.
func FitPath(ctx context.Context, source linalg.RowSource, problem Problem, grid Grid, opts Options) (path *Path, err error) {
	source, err = checkCall("FitPath", source, problem, opts)
	if err != nil {
		return nil, err
	}
	var c call
	defer c.Close(ctx)
	err = guard(func() error {
		if err := grid.check(&opts); err != nil {
			return err
		}
		opts.Lambda = 1 // the engine scales that penalty
		if err := c.open(ctx, source, true, problem, opts); err != nil {
			return err
		}
		found, err := c.FollowPath(c.watched(ctx), engine.Grid(grid))
		if err == nil || errors.Is(err, ErrNotConverged) && found != nil {
			_, cols := source.Dims()
			path = c.path(found, cols)
		}
		return err
	})
	return path, err
}

func (g Grid) check(opts *Options) error {
	for _, lambda := range g.Lambdas {
		if !(lambda >= 0) || !check.Finite(lambda) {
			return fault.Input("the grid has λ = %v; a penalty must be finite and not negative", lambda)
		}
	}
	const most = 100_000
	switch {
	case g.Lambdas != nil && len(g.Lambdas) == 0:
		return fault.Input("Grid.Lambdas is empty; give some, or nil for a grid that suits the data")
	case g.Lambdas != nil && (g.Count != 0 || g.Ratio != 0):
		return fault.Input("Grid.Count and Grid.Ratio do not apply if Grid.Lambdas are given")
	case g.Count < 0 || g.Count == 1 || g.Count > most:
		return fault.Input("a grid of %d values of λ is asked for; it must have from 2 to %d", g.Count, most)
	case !(g.Ratio >= 0 && g.Ratio < 1):
		return fault.Input("the least λ is to be %v times the greatest; that must be between 0 and 1", g.Ratio)
	case g.Folds < 0 || g.Folds == 1:
		return fault.Input("cross-validation needs at least 2 folds, and not %d", g.Folds)
	case g.Folds > 0 && g.GivenFolds:
		return fault.Input("both random folds and given ones are asked for; choose one")
	case g.OneStandardError && g.Folds == 0 && !g.GivenFolds:
		return fault.Input("the one-standard-error rule needs folds")
	case opts.Lambda != 0:
		return fault.Input("Options.Lambda does not apply to a path: give Grid.Lambdas")
	case opts.Start != nil:
		return fault.Input("a start does not apply to a path")
	case opts.StandardErrors:
		return fault.Input("Options.StandardErrors does not apply to a path, whose penalties bias the coefficients")
	}
	if _, ok := byValue(opts.Method).(OneShot); ok {
		return fault.Input("the method oneshot gives an estimate, and a path needs solutions: use another")
	}
	return nil
}

func (c *call) path(found *engine.Path, cols int) *Path {
	path := &Path{Best: found.Best, Folds: found.Folds, Warnings: found.Warnings, cols: cols}
	for _, p := range found.Points {
		point := PathPoint{Lambda: p.Lambda, Loss: p.Loss, StandardError: p.StandardError}
		for _, f := range p.Fits {
			rest := *c.result(&f.Result, f.Err)
			rest.lambda = p.Lambda
			point.Fits = append(point.Fits, SparseFit{Columns: f.Columns, Values: f.Values, Intercept: f.Intercept, Objective: f.Objective, rest: rest}.byClass(cols)...)
		}
		path.Points = append(path.Points, point)
	}
	return path
}
