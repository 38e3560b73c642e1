package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// A Path is a sketchopt.Path.
type Path struct {
	Points      []Point
	Best, Folds int
	Warnings    []string
}

// A Point is the fits for one λ.
type Point struct {
	Lambda, Loss, StandardError float64
	Fits                        []SparseFit
	// These have an element for each track: whether it is solved, what went wrong, and the loss of its fold.
	solved  []bool
	errs    []error
	heldOut []design.Loss
	// score and scoreError are Loss and StandardError in a unit that keeps them in range.
	score, scoreError float64
}

// A SparseFit has the Columns and Values of X in its place.
type SparseFit struct {
	Fit
	Columns []int
	Values  []float64
}

// PathProgress is as in sketchopt.Progress.
type PathProgress struct {
	Lambda                           float64
	Done, Fits, Lambdas, Fold, Folds int
}

// A trip is the state of a path.
type trip struct {
	*Engine
	Path
	grid Grid
	// unit is the penalty for λ = 1, and weights are the folds'.
	unit    objective.ElasticNet
	weights []float64
	// tracks has those of all the rows, and then each fold's.
	tracks []*track
	// grams is nil unless they have been asked for, and suit the data.
	grams      *design.Grams
	triedGrams bool
	done       int
}

// FollowPath fits every target for each λ of a grid, by which it scales the task's penalty. The path is nil
// after any error but that some fits have not converged.
func (e *Engine) FollowPath(ctx context.Context, grid Grid) (*Path, error) {
	unit, ok := objective.AsElasticNet(e.Penalty)
	if !ok {
		return nil, fault.Input("only a ridge, a Lasso or an elastic net has a path")
	}
	t := &trip{Engine: e, grid: grid, unit: unit}
	defer func() { t.grams.Release() }()
	if err := t.lay(ctx); err != nil {
		return nil, err
	}
	lambdas, err := t.lambdas(ctx)
	if err == nil {
		err = t.extend(ctx, lambdas)
	}
	t.Best = len(t.Points) - 1
	if err == nil && t.Folds > 0 {
		err = t.validate(ctx)
	}
	if err != nil {
		return nil, err
	}
	return &t.Path, t.failures()
}

// lay deals the folds, and gives each of them a track for each target.
func (t *trip) lay(ctx context.Context) (err error) {
	if t.grid.Folds > 0 || t.grid.GivenFolds {
		t.weights, err = t.rows.Deal(ctx, t.grid.Folds, t.Seed)
		t.Folds = len(t.weights)
	}
	if err == nil && t.startsWithGrams() {
		err = t.formGrams(ctx)
	}
	for fold := 0; fold <= t.Folds && err == nil; fold++ {
		err = t.layFold(ctx, fold)
	}
	return err
}

func (t *trip) layFold(ctx context.Context, fold int) error {
	rows, share := t.rows.Without(fold), 1.0
	if fold > 0 {
		share = floats.Sum(slices.Concat(t.weights[:fold-1], t.weights[fold:])) / floats.Sum(t.weights)
	}
	if t.grams != nil {
		t.grams.Brief(rows)
	}
	_, err := rows.Summarize(ctx)
	if err == nil && t.Standardize {
		rows, err = rows.Standardized(ctx)
	}
	if err != nil {
		return err
	}
	targets, err := rows.SummarizeTargets(ctx)
	for k := range rows.Targets {
		own := rows.Target(k, targets)
		own.Targets = 1
		if err == nil && targets == nil && k > 0 { // one of them is at fault
			if _, err := own.Summarize(ctx); err != nil {
				return fmt.Errorf("%w (%s)", err, solvingFor(k))
			}
		}
		t.tracks = append(t.tracks, &track{trip: t, index: len(t.tracks), rows: own, fold: fold, share: share})
	}
	return err
}

// extend solves for some penalties, which fall, and lie beyond one end of the points so far.
func (t *trip) extend(ctx context.Context, lambdas []float64) error {
	n, points := len(t.tracks), make([]Point, len(lambdas))
	for k, lambda := range lambdas {
		points[k] = Point{Lambda: lambda, Fits: make([]SparseFit, t.rows.Targets), solved: make([]bool, n), errs: make([]error, n), heldOut: make([]design.Loss, n)}
	}
	if len(t.Points) > 0 && lambdas[0] > t.Points[0].Lambda {
		t.Points = append(points, t.Points...)
		for _, track := range t.tracks {
			track.last = nil
		}
	} else {
		t.Points = append(t.Points, points...)
	}
	return t.solveAll(ctx)
}

// validate chooses the best point, and grows a grid of our own until that is inside it.
func (t *trip) validate(ctx context.Context) error {
	least := t.choose()
	for decades := 0; t.grid.Lambdas == nil && decades < mostDecades; decades++ {
		more := t.beyond(least)
		if more == nil {
			break
		}
		if err := t.extend(ctx, more); err != nil {
			return err
		}
		least = t.choose()
	}
	t.warnOfEnd(least)
	if math.IsInf(t.Points[least].Loss, 1) {
		t.Warnings = append(t.Warnings, "the held-out loss is too large for float64")
	}
	t.Best = least
	if p := t.Points[least]; t.grid.OneStandardError {
		t.Best = slices.IndexFunc(t.Points[:least+1], func(q Point) bool { return !(q.score > p.score+p.scoreError) })
	}
	return nil
}

// failures returns the first fit's that did not converge, and counts the others.
func (t *trip) failures() (first error) {
	count := 0
	for _, p := range t.Points {
		for _, err := range p.errs {
			if err != nil {
				first, count = cmp.Or(first, err), count+1
			}
		}
	}
	if count > 1 {
		return fmt.Errorf("%w; nor did %s", first, fault.Count(count-1, "other fit"))
	}
	return first
}

// formGrams takes their pass, unless that has been tried.
func (t *trip) formGrams(ctx context.Context) (err error) {
	if !t.triedGrams {
		t.grams, err = t.rows.Grams(ctx)
	}
	t.triedGrams = true
	if errors.Is(err, fault.ErrUnsuited) {
		return nil
	}
	return err
}
