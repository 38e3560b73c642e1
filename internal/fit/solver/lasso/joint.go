package lasso

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/smooth"
	"github.com/sketchopt/sketchopt/internal/fit/solver"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// Joint is the proximal Newton method for an elastic net and a loss with several margins. It is
// unsuited once the working set is too large for a matrix.
//
//	repeat
//		unless the last Hessian still serves, take that of the support and the worst violators
//		δ ← the minimum of its model
//		x ← x + αδ, for the first of α = 1, ¼, 1/16… that does not raise the objective
//	until δ is small beside x, and nothing outside the set violates its condition for a minimum
type Joint struct{}

func (Joint) String() string { return "proximal" }

// A jointFit is the state of the method.
type jointFit struct {
	net
	solver.Control
	penalty objective.ElasticNet
	at      design.Point
	model   *model
}

// Solve implements solver.Solver.
func (Joint) Solve(ctx context.Context, rows *design.Design, penalty objective.Penalty, control solver.Control) (_ *solver.Solution, err error) {
	f := jointFit{Control: control}
	defer f.dropModel()
	f.penalty, _ = objective.AsElasticNet(penalty)
	f.net, err = newNet(ctx, rows, f.penalty)
	if err == nil {
		f.at, err = f.begin(ctx, f.penalty, control.Start)
	}
	if err != nil {
		return nil, err
	}
	warnings, err := f.run(ctx)
	s, outOfRange := f.solution()
	s.Warnings = warnings
	return s, cmp.Or(err, outOfRange)
}

func (f *jointFit) solution() (*solver.Solution, error) {
	s, err := f.solutionOf(f.penalty, f.at.X, f.at, f.Rounds)
	s.HeldOut = f.HeldOut(f.at)
	return s, err
}

func (f *jointFit) dropModel() {
	if f.model != nil {
		scratch.Floats.Put(f.model.gram.Data)
	}
	f.model.release()
	f.model = nil
}

func (f *jointFit) run(ctx context.Context) (warnings []string, err error) {
	// A Hessian serves while each step is this share of the last. Steps under near that do not halve are rounding.
	const serves, near, mostStalls = 0.1, 1e-5, 3
	for stale, before, stalls := true, math.Inf(1), 0; ; {
		entering := f.violators()
		fresh := stale || entering != nil
		if fresh {
			if err := f.renew(ctx, entering); err != nil {
				return nil, err
			}
		}
		step, err := f.step(ctx)
		if err != nil {
			return nil, err
		}
		size := length(step, f.norms) / max(length(f.at.X, f.norms), smooth.Useless*math.Sqrt(f.at.SquaredSlope)/f.MeanCurvature(f.at))
		stale = !(size < serves*before)
		if fresh && entering == nil && size < near && size > before/2 {
			stalls++
		}
		switch complete := f.violators() == nil; {
		case complete && size <= f.Tol && (fresh || !stale) && !f.model.isStuck():
			return nil, nil
		case complete && (stalls > mostStalls || size <= f.Tol && fresh):
			return f.verdict(size)
		case f.Rounds >= f.MaxRounds:
			return nil, solver.TooFewRounds(f.Rounds, size)
		}
		share, err := f.advance(ctx, step)
		if err != nil {
			return nil, err
		}
		stale, before = stale || share < 1, size
	}
}

func (f *jointFit) verdict(size float64) (warnings []string, err error) {
	if f.model.isStuck() {
		size = 1
	}
	return solver.RoundingVerdict(size, f.Tol, solver.NearlyDependent)
}

// violators lists some elements outside the working set that should leave zero, the worst first.
func (f *jointFit) violators() []int {
	const leastRoom = 32
	var set []int
	if f.model != nil {
		set = f.model.set
	}
	return greatest(max(leastRoom, len(set)), len(f.norms), f.noise(f.at), func(e int) float64 {
		if f.norms[e] == 0 || f.at.X[e] != 0 || f.column(e) == f.Cols || f.rests(f.penalty, f.at, e) {
			return 0
		}
		if _, inside := slices.BinarySearch(set, e); inside {
			return 0
		}
		return f.term(f.penalty, e).Violation(e, 0, f.at.Gradient[e]) / f.norms[e]
	})
}

// renew takes the Hessian of the support, the intercepts, some entering elements, and those near to entering.
// The last intercept stays, as only their differences matter.
func (f *jointFit) renew(ctx context.Context, entering []int) error {
	const passes, small, nearly = 100, 768, 0.9
	set := entering
	for e, x := range f.at.X[:len(f.norms)-1] {
		slope, bound := math.Abs(f.at.Gradient[e]), f.term(f.penalty, e).L1
		if f.norms[e] > 0 && (x != 0 || f.column(e) == f.Cols || slope > nearly*bound && f.term(f.penalty, e).Violation(e, 0, slope) <= f.noise(f.at)*f.norms[e]) {
			set = append(set, e)
		}
	}
	slices.Sort(set)
	order := float64(len(set))
	if order > small && (!memory.Holds(2*design.GramValues(f.Workers, order)) || f.Shape.Sparse && design.CholeskyCost(order) > passes*f.Shape.JointPass(f.Margins)) {
		return fault.ErrUnsuited
	}
	f.dropModel()
	h := design.Normal{Means: make([]float64, len(set))}
	if len(set) > 0 {
		upper, err := f.JointGram(ctx, f.at.X, set)
		if err == nil {
			h.General, err = design.Gram{General: upper}.Symmetric(ctx, len(set))
		}
		if err != nil {
			return err
		}
	}
	f.model = newModel(set, h, false, f.norms, f.Threads)
	for k, e := range set {
		t := f.term(f.penalty, e)
		f.model.bounds[k], f.model.ridge[k] = t.L1, t.L2
	}
	return nil
}

// step returns the one to the minimum of the model.
func (f *jointFit) step(ctx context.Context) ([]float64, error) {
	m, step := f.model, make([]float64, len(f.norms))
	m.moveTo(f.at.X, f.at.Gradient, math.Sqrt(f.at.SquaredSlope), 1)
	err := m.minimise(ctx)
	for k, e := range m.set {
		step[e] = m.step[k]
	}
	return step, err
}

// advance takes a share of a step, and returns it.
func (f *jointFit) advance(ctx context.Context, step []float64) (share float64, err error) {
	const least = 1e-12
	value := f.objectiveAt(f.penalty, f.at)
	blur := objectiveRounding*math.Abs(value) + rounding*math.Sqrt(f.at.SquaredSlope)*length(f.at.X, f.norms)
	f.Rounds++
	for share = 1; share > least; share /= 4 {
		next, err := f.Evaluate(ctx, floats.AddScaledTo(make([]float64, len(step)), f.at.X, share, step), false)
		if err != nil {
			return 0, err
		}
		if next.Usable() && f.objectiveAt(f.penalty, next) <= value+blur {
			f.at = next
			break
		}
	}
	if f.Progress == nil {
		return share, nil
	}
	s, _ := f.solution() // the result reports a coefficient out of range
	return share, f.Progress(*s)
}
