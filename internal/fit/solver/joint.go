package solver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/precond"
	"github.com/sketchopt/sketchopt/internal/fit/smooth"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// Joint is Newton's method for a loss with several margins, and a ridge penalty. Its points add up to zero
// over the margins. Where the whole Hessian would cost many passes, it takes only each margin's own block,
// and secants between its gradients make up for the rest.
//
//	repeat
//		if x has moved far since the last Hessian, and the rounds left would cost more than another, take one
//		Δ ← −H⁻¹g, updated by the secants
//		stop if Δ is small beside x, and H is whole and current or the penalty bounds the error
//		x ← x + αΔ, by a line search
type Joint struct {
	// Preconditioners are for the blocks, and it goes on to the next wherever one ceases to suit. With
	// none, every round takes the whole Hessian.
	Preconditioners []precond.Preconditioner
	// Redraw takes new blocks in every round.
	Redraw bool
}

func (Joint) String() string { return "joint-newton" }

// A jointRun is the state of one solve.
type jointRun struct {
	Joint
	Control
	*smooth.Objective
	round int
	at    design.Point
	// step is the last that was taken, and spreads weigh the elements of a point.
	step, spreads []float64
	columns       jointColumns

	// kind has prepared the last blocks.
	kind    precond.Preconditioner
	inverse precond.Joint
	// whole is nil unless it is the inverse, and firstLeast is the least eigenvalue of the first.
	whole      *precond.Whole
	firstLeast float64
	// taken is where the inverse was, and age counts the rounds that it has served.
	taken   []float64
	age     int
	secants secants
	stalled bool
	// gaps has each round's relative step.
	gaps []float64
}

// Solve implements Solver.
func (m Joint) Solve(ctx context.Context, d *design.Design, penalty objective.Penalty, control Control) (*Solution, error) {
	r := &jointRun{Joint: m, Control: control, Objective: smooth.New(d, penalty.(objective.Ridge)), round: control.Rounds}
	defer r.release()
	if err := r.begin(ctx); err != nil {
		return nil, err
	}
	warnings, err := r.iterate(ctx)
	s := r.solution()
	s.Preconditioner, s.Rank, s.Warnings = precond.Gram{}, r.columns.rank(), warnings
	if r.whole != nil && r.whole.Least > 0 {
		s.Condition = r.whole.Condition()
	} else if len(m.Preconditioners) > 0 {
		s.Preconditioner = r.kind
	}
	err = cmp.Or(err, r.CheckRange(r.at.X, s.Coef))
	if err == nil {
		err = r.columns.shorten(ctx, &s, r.Tol)
	}
	return &s, err
}

func (r *jointRun) solution() Solution { return SolutionAt(&r.Design, r.at.X, r.at.Value, r.round) }

func (r *jointRun) release() {
	if r.inverse != nil {
		r.inverse.Release()
	}
	r.inverse, r.whole = nil, nil
}

func (r *jointRun) begin(ctx context.Context) (err error) {
	if err := r.Standardize(ctx); err != nil {
		return err
	}
	r.Preconditioners = slices.Clone(r.Preconditioners)
	for k, p := range r.Preconditioners {
		if sketches, ok := p.(*precond.Sketches); ok && err == nil {
			r.Preconditioners[k], err = sketches.Bind(r.Objective)
		}
	}
	if err == nil {
		r.columns, err = findJointColumns(ctx, r.Objective)
	}
	if err == nil {
		r.at, err = r.Evaluate(ctx, make([]float64, r.Size()))
	}
	if err != nil {
		return err
	}
	r.spreads = slices.Repeat(append(slices.Clone(r.Spread), r.Norms[r.Cols]), r.Margins)
	if !r.at.Usable() {
		return ErrBadStart
	}
	if r.Start == nil {
		return nil
	}
	x := r.ToFrame(*r.Start)
	r.SubtractMean(x)
	start, err := r.Evaluate(ctx, x)
	if err == nil && start.Usable() && start.Value < r.at.Value {
		r.at = start
	}
	return err
}

// relative returns a step's share of the point, or of a small part of its natural size if that is more.
func (r *jointRun) relative(step []float64) float64 {
	var squares, own float64
	for e, spread := range r.spreads {
		squares, own = squares+(spread*step[e])*(spread*step[e]), own+(spread*r.at.X[e])*(spread*r.at.X[e])
	}
	return smooth.Ratio(math.Sqrt(squares), max(math.Sqrt(own), smooth.Useless*r.NaturalSize(r.at).Coef))
}

func (r *jointRun) iterate(ctx context.Context) (warnings []string, err error) {
	for {
		if r.isDue() {
			if err := r.refresh(ctx); err != nil {
				return nil, err
			}
		}
		direction, err := r.secants.direction(ctx, r.inverse, r.at.Gradient, r.whole == nil)
		if err != nil {
			return nil, err
		}
		relative := r.relative(direction)
		r.gaps = append(r.gaps, relative)
		settled := relative <= max(r.Tol, leastTol)
		switch {
		case settled && (r.whole != nil || r.bound() <= boundWanted(r.Tol, r.isRough())):
			return nil, nil
		case r.stalled && r.whole != nil:
			return RoundingVerdict(relative, r.Tol, NearlyDependent)
		case r.whole == nil && r.wantsWhole(settled):
			r.Preconditioners, r.stalled = nil, false
			continue
		case r.stalled:
			return RoundingVerdict(r.bound(), boundWanted(r.Tol, r.isRough()), NearlyDependent)
		case r.round >= r.MaxRounds:
			return nil, TooFewRounds(r.round, relative)
		}
		if err := r.advance(ctx, direction); err != nil {
			return nil, err
		}
	}
}

func (r *jointRun) isRough() bool {
	_, rough := r.kind.(precond.Diagonal)
	return rough
}

// bound returns the most that the penalty lets the relative error be, whatever the Hessian.
func (r *jointRun) bound() float64 {
	if r.Lambda == 0 {
		return math.Inf(1)
	}
	var gradient, x, widest float64
	for j, scale := range r.Scale[:r.Cols] {
		widest = max(widest, r.Spread[j]/scale)
	}
	for first := 0; first < len(r.at.X); first += r.Cols + 1 {
		gradient = math.Hypot(gradient, floats.Norm(floats.DivTo(make([]float64, r.Cols), r.at.Gradient[first:][:r.Cols], r.Scale[:r.Cols]), 2))
		own := floats.Norm(floats.MulTo(make([]float64, r.Cols), r.at.X[first:][:r.Cols], r.Scale[:r.Cols]), 2)
		if !r.isRough() {
			own = min(own, unlike*r.CoefNorm(r.at.X[first:])/widest)
		}
		x = math.Hypot(x, own)
	}
	return smooth.Ratio(gradient/r.Lambda, x)
}

// wantsWhole reports whether it is time for the whole Hessian. It is if nothing else can show the error, or
// if the rounds so far have cost as much as Newton's method would. A stall near the minimum is worth only seconds.
func (r *jointRun) wantsWhole(settled bool) bool {
	const newtonRounds, seconds = 6, 3e9
	order := float64(r.Size())
	if r.Lambda == 0 && (settled || r.stalled) {
		return true
	}
	spent, cost := float64(r.round-r.Rounds)*r.Shape.JointPass(r.Margins), r.Shape.JointGram(r.Margins, order)
	return memory.Holds(design.GramValues(r.Workers, order)) && (r.stalled && (cost < seconds || r.bound() > smooth.Useless) || spent > newtonRounds*cost)
}

// isDue reports whether it is time for a new inverse.
func (r *jointRun) isDue() bool {
	const far, span, payback = 0.1, 5, 3
	switch {
	case r.inverse == nil || len(r.Preconditioners) == 0 && r.whole == nil:
		return true
	case r.whole != nil || r.Redraw:
		return r.age > 0
	case r.age < span:
		return false
	}
	rounds := 0.0 // that it would cost
	if !r.isRough() {
		rounds = float64(r.Margins) * r.Shape.Gram(r.kind == precond.Gram{Reduced: true}) / r.Shape.JointPass(r.Margins)
	}
	last := r.gaps[len(r.gaps)-1]
	left := span * math.Log(last/r.Tol) / max(0, math.Log(r.gaps[len(r.gaps)-span]/last))
	return float64(r.age) >= rounds/payback && left > payback*rounds && r.relative(along(r.at.X, -1, r.taken)) > far
}

// sample returns the step between the rows of the next blocks. Only the first, where every row counts alike, need few.
func (r *jointRun) sample() int {
	if r.round > r.Rounds || r.Start != nil || r.Lambda == 0 {
		return 1
	}
	return max(1, r.Rows/r.Cols/8)
}

func (r *jointRun) refresh(ctx context.Context) (err error) {
	r.release()
	r.taken, r.age = r.at.X, 0
	if r.Redraw {
		r.secants = nil
	}
	for sample := r.sample(); len(r.Preconditioners) > 0; r.Preconditioners, sample = r.Preconditioners[1:], 1 {
		r.kind = r.Preconditioners[0]
		r.inverse, err = precond.NewBlocks(ctx, r.Objective, r.at, r.kind, sample, r.Seed, r.round+1)
		if !errors.Is(err, fault.ErrUnsuited) {
			return err
		}
	}
	whole, err := precond.NewWhole(ctx, r.Objective, r.at, r.columns.independent)
	if whole != nil {
		r.inverse, r.whole, r.secants = whole, whole, nil
	}
	if err != nil {
		return err
	}
	return r.checkWhole()
}

// checkWhole returns an error for a Hessian that rounding has spoilt. With no penalty, one that has lost nearly
// all its curvature along the last step is on the way to a minimum at infinity.
func (r *jointRun) checkWhole() error {
	const least, lost = 1e-14, 1e-9
	r.firstLeast = cmp.Or(r.firstLeast, r.whole.Least)
	switch singular := !(r.whole.Least > least); {
	case r.Lambda == 0 && r.step != nil && (singular || r.whole.Least < lost*r.firstLeast) && r.relative(r.step) > smooth.Useless:
		return r.endless(r.step)
	case singular:
		return fmt.Errorf("%w: %s, too nearly for a model of several classes; drop a column, or raise the penalty", fault.ErrNotConverged, NearlyDependent)
	}
	return nil
}

// endless returns the error for a direction along which the loss never rises.
func (r *jointRun) endless(direction []float64) error {
	const negligible = 1e-3
	effects := make([]float64, r.Cols)
	for part := range slices.Chunk(direction, r.Cols+1) {
		for j := range effects {
			effects[j] = max(effects[j], math.Abs(part[j]))
		}
	}
	columns := weightiest(effects, r.Norms)
	greatest := floats.Max(floats.MulTo(make([]float64, r.Cols), effects, r.Norms[:r.Cols]))
	return &Flat{Columns: slices.DeleteFunc(columns, func(j int) bool { return effects[j]*r.Norms[j] < negligible*greatest }), Endless: true}
}

func (r *jointRun) advance(ctx context.Context, direction []float64) error {
	const share, mostSecants, secantCost = 0.9, 200, 4
	from := r.at
	found, stalled, err := lineSearch(func(step float64) (design.Point, error) { return r.Evaluate(ctx, along(from.X, step, direction)) }, from, direction, 1, share)
	if err != nil {
		return err
	}
	r.at, r.step, r.round, r.age = found.Point, along(found.X, -1, from.X), r.round+1, r.age+1
	stalled = stalled || r.relative(r.step) <= leastTol
	r.stalled = stalled && r.secants == nil
	if stalled {
		r.secants = nil
	} else {
		r.secants.add(from, r.at, int(max(2, min(mostSecants, r.Shape.JointPass(r.Margins)/secantCost/float64(r.Size())))))
	}
	if floor := r.SeparatedBelow(); floor != 0 && r.at.Value < floor {
		return r.endless(r.at.X)
	}
	return r.report(r.solution)
}
