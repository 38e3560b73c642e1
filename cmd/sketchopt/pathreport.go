package main

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/base/fault"
)

// These are the rules by which a path's λ is chosen.
const (
	ruleGiven    = "given"
	ruleLast     = "last"
	ruleLeast    = "least-loss"
	ruleOneError = "one-standard-error"
)

// A lambdaChoice is the part of a report that says how a path's λ was chosen.
type lambdaChoice struct {
	Rule       string `json:"lambda_rule,omitempty"`
	Folds      int    `json:"folds,omitempty"`
	FoldColumn string `json:"fold_column,omitempty"`
	heldOut

	byDefault bool
}

// heldOut is empty if there are no folds.
type heldOut struct {
	Loss          *number `json:"cv_loss,omitempty"`
	StandardError *number `json:"cv_standard_error,omitempty"`
}

func heldOutAt(path *sketchopt.Path, k int) heldOut {
	if path.Folds == 0 {
		return heldOut{}
	}
	return heldOut{new(number(path.Points[k].Loss)), new(number(path.Points[k].StandardError))}
}

func (f *penaltyFlags) choiceOn(path *sketchopt.Path) lambdaChoice {
	c := lambdaChoice{Rule: ruleLast, Folds: path.Folds, FoldColumn: f.fold, heldOut: heldOutAt(path, path.Best), byDefault: f.byDefault}
	switch {
	case len(path.Points) == 1:
		c.Rule = ruleGiven
	case f.grid.OneStandardError:
		c.Rule = ruleOneError
	case path.Folds > 0:
		c.Rule = ruleLeast
	}
	return c
}

// A pathEntry is one λ of a path, in JSON. It has either Coef and Intercept, or Fits.
type pathEntry struct {
	Lambda    float64     `json:"lambda"`
	Coef      []float64   `json:"coef,omitempty"`
	Intercept *float64    `json:"intercept,omitempty"`
	Fits      []targetFit `json:"fits,omitempty"`
	Objective number      `json:"objective"`
	Nonzeros  int         `json:"nonzeros"`
	heldOut
	Converged bool `json:"converged"`
}

func (r report) pathEntry(k int) pathEntry {
	point := r.path.Points[k]
	e := pathEntry{Lambda: point.Lambda, heldOut: heldOutAt(r.path, k), Converged: true}
	e.Nonzeros, e.Objective = r.totals(point)
	if r.byClass {
		res := r.path.Result(k, 0)
		e.Fits, e.Converged = classFits(res, r.Labels), res.Converged
		return e
	}
	for target := range point.Fits {
		res := r.path.Result(k, target)
		e.Converged = e.Converged && res.Converged
		if r.Fits == nil {
			e.Coef, e.Intercept = res.X, &res.Intercept
		} else {
			e.Fits = append(e.Fits, targetFit{Target: r.Fits[target].Target, Coef: res.X, Intercept: res.Intercept, Objective: new(number(res.Objective))})
		}
	}
	return e
}

// totals are over a point's targets. Its classes share one objective.
func (r report) totals(point sketchopt.PathPoint) (nonzeros int, objective number) {
	for _, fit := range point.Fits {
		nonzeros, objective = nonzeros+len(fit.Columns), objective+number(fit.Objective)
	}
	if r.byClass {
		objective = number(point.Fits[0].Objective)
	}
	return nonzeros, objective
}

// choice says in a sentence how λ was chosen.
func (r report) choice() string {
	validation := fmt.Sprintf("%d-fold cross-validation", r.Folds)
	if r.FoldColumn != "" {
		validation += " by " + fault.Printable(r.FoldColumn)
	}
	switch {
	case r.Folds == 0:
		return fmt.Sprintf("λ = %.6g is the last of the path; --folds would choose one", *r.Lambda)
	case r.Rule == ruleGiven:
		return fmt.Sprintf("λ = %.6g was given; its held-out loss is from %s", *r.Lambda, validation)
	case r.byDefault:
		validation = "with no --lambda, " + validation
	}
	why := "for the least held-out loss"
	if r.Rule == ruleOneError {
		why = "by the one-standard-error rule"
	}
	return fmt.Sprintf("%s chose λ = %.6g, %s", validation, *r.Lambda, why)
}

// writePath writes a table of the points, and how one was chosen.
func (r report) writePath(b *strings.Builder) {
	fmt.Fprintf(b, "  %12s  %8s  %17s", "λ", "nonzeros", "objective")
	if r.Folds > 0 {
		fmt.Fprintf(b, "  %14s  %11s", "held-out loss", "std. error")
	}
	shown := r.shownPoints()
	for _, k := range shown {
		point, mark := r.path.Points[k], ' '
		if k == r.path.Best {
			mark = '*'
		}
		nonzeros, objective := r.totals(point)
		fmt.Fprintf(b, "\n%c %12.6g  %8d  %17.10g", mark, point.Lambda, nonzeros, objective)
		if r.Folds > 0 {
			fmt.Fprintf(b, "  %14.7g  %11.4g", point.Loss, point.StandardError)
		}
	}
	if all := len(r.path.Points); len(shown) < all {
		fmt.Fprintf(b, "\n(%d of %d values of λ; --all prints all)", len(shown), all)
	}
	fmt.Fprintf(b, "\n\n* %s\n\n", r.choice())
}

// shownPoints are all of them or, for a screen, an even sample with both ends and the chosen one.
func (r report) shownPoints() []int {
	const many, sample = 16, 12
	all := len(r.path.Points)
	count := all
	if r.brief && all > many {
		count = sample
	}
	shown := []int{r.path.Best}
	for k := range count {
		shown = append(shown, int(math.Round(float64(k)*float64(all-1)/float64(max(count-1, 1)))))
	}
	slices.Sort(shown)
	return slices.Compact(shown)
}
