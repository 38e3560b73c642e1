package engine_test

import (
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/engine"
	"github.com/sketchopt/sketchopt/internal/fit/solver"
	"github.com/sketchopt/sketchopt/internal/objective"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/linalg"
)

// someRows have correlated columns of unlike sizes and origins, weights, and targets of 0 and 1.
func someRows() linalg.RowBlock {
	const rows, cols = 300, 6
	a, noise := mattest.Random(1, rows, cols), mattest.Normals(2, rows)
	b := linalg.RowBlock{Features: a, Targets: make([]float64, rows), Weights: make([]float64, rows)}
	for i := range rows {
		row := a.RawRowView(i)
		b.Targets[i], b.Weights[i] = max(0, math.Copysign(1, row[0]-row[1]+row[2]/2+noise[i])), float64(i%4)
		for j := 1; j < cols; j++ {
			row[j] += row[0]
		}
		row[1], row[2] = 100*row[1], row[2]/10+1
	}
	return b
}

// models yields those with one margin, each with rows that it takes.
func models() iter.Seq2[linalg.RowBlock, objective.Model] {
	return func(yield func(linalg.RowBlock, objective.Model) bool) {
		for _, model := range objective.Models {
			rows := someRows()
			if _, ok := model.Family.(objective.Gamma); ok {
				floats.AddConst(1, rows.Targets)
			}
			if _, joint := model.Family.(objective.Joint); !joint && !yield(rows, model) {
				return
			}
		}
	}
}

func fit(t *testing.T, rows linalg.RowBlock, task engine.Task) (engine.Result, error) {
	e := engine.Engine{Task: task}
	defer e.Close(t.Context())
	if err := e.Open(t.Context(), rows, false); err != nil {
		return engine.Result{}, err
	}
	return e.Solve(t.Context())
}

// value is the objective, by a textbook loop.
func value(rows linalg.RowBlock, loss objective.Loss, penalty objective.Penalty, c design.Coef) float64 {
	n := len(rows.Targets)
	margins, losses := make([]float64, n), make([]float64, n)
	for i := range margins {
		margins[i] = floats.Dot(mat.Row(nil, i, rows.Features), c.X) + c.Intercept
	}
	loss.Eval(losses, make([]float64, n), make([]float64, n), margins, slices.Clone(rows.Targets))
	return floats.Dot(losses, rows.Weights) + penalty.Value(c.X)
}

// The loss is smooth and the penalty is separable, so a point is the minimum if no one coordinate can improve it.
func TestEveryModelReachesItsMinimum(t *testing.T) {
	for rows, model := range models() {
		penalty := model.Penalty(3)
		res, err := fit(t, rows, engine.Task{Family: model.Family, Penalty: penalty, Options: design.Options{Intercept: true}})
		if err != nil {
			t.Fatalf("%s: %v", model.Name, err)
		}
		loss := model.Family.Loss()
		if _, ok := loss.(objective.Logistic); ok {
			loss = objective.Logistic{Positive: 1}
		}
		least, d := value(rows, loss, penalty, res.Coef), len(res.X)
		for j := range d + 1 {
			for _, step := range []float64{-1e-6, 1e-6} {
				x := append(slices.Clone(res.X), res.Intercept)
				x[j] += step
				if near := value(rows, loss, penalty, design.Coef{X: x[:d], Intercept: x[d]}); mattest.Exceeds(least, near) {
					t.Errorf("%s: a step of %g in coefficient %d takes the objective from %v to %v", model.Name, step, j, least, near)
				}
			}
		}
	}
}

// disguised is a penalty that the engine has no solver of its own for.
type disguised struct{ objective.Penalty }

func TestAnyPenaltyGetsTheAnswerOfItsOwnSolver(t *testing.T) {
	for rows, model := range models() {
		for _, opts := range []design.Options{{}, {Intercept: true}, {Intercept: true, Workers: 3, Shard: true}} {
			task := engine.Task{Family: model.Family, Penalty: model.Penalty(8), Options: opts}
			want, err := fit(t, rows, task)
			task.Penalty = disguised{task.Penalty}
			got, failed := fit(t, rows, task)
			name := fmt.Sprintf("%s with %+v", model.Name, opts)
			if err := errors.Join(err, failed); err != nil || got.Solver != "coordinate" {
				t.Fatalf("%s: %+v, %v", name, got, err)
			}
			mattest.NearVec(t, name, append(got.X, got.Intercept), append(want.X, want.Intercept), 1e-8)
			if !slices.EqualFunc(got.X, want.X, func(a, b float64) bool { return (a == 0) == (b == 0) }) {
				t.Errorf("%s: the zeros of %v are not those of %v", name, got.X, want.X)
			}
		}
	}
}

func TestAnyPenaltyStopsAtTheLimitAndRefusesASketch(t *testing.T) {
	task := engine.Task{Family: objective.Logistic{}, Penalty: objective.Lasso{Lambda: 1}, Control: solver.Control{Limit: 2}}
	if res, err := fit(t, someRows(), task); !errors.Is(err, fault.ErrNotConverged) || res.Rounds != 2 {
		t.Errorf("got %+v and %v", res, err)
	}
	task.Method.Name = engine.Newton
	if _, err := fit(t, someRows(), task); !errors.Is(err, fault.ErrInput) {
		t.Errorf("got %v", err)
	}
}
