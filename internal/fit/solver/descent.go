package solver

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/precond"
	"github.com/sketchopt/sketchopt/internal/fit/smooth"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// Descent is Newton's method with Hessians that the coordinator factors, for any loss but the
// squared one, with a ridge penalty. Where they cost several passes, it takes them from samples and
// keeps them while they serve, and secants between its gradients make up for what has changed.
type Descent struct {
	// The Hessian changes with the point, so the descent goes on to the next of the Preconditioners
	// wherever one ceases to suit.
	Preconditioners []precond.Preconditioner
	// Passes is what the first costs. With none, every round takes a new Hessian of all the rows.
	Passes float64
}

func (Descent) String() string { return "newton" }

// Solve implements Solver.
func (m Descent) Solve(ctx context.Context, d *design.Design, penalty objective.Penalty, control Control) (*Solution, error) {
	o := smooth.New(d, penalty.(objective.Ridge))
	o.Sums = false // a Gram matrix brings its own
	r := descent{
		Descent: m, newtonRun: &newtonRun{Control: control, o: o, search: search{safeguard: averaging.LineSearch, loose: !d.Kinked}},
		longest: max(1, min(int(m.Passes)*2, d.Rows/d.Cols/leastSampleAspect)),
	}
	if _, ok := m.Preconditioners[0].(precond.Eliminated); ok { // a sample would miss the rare levels
		r.longest = 1
	}
	if err := r.start(ctx); err != nil {
		return nil, err
	}
	warnings, err := r.descend(ctx)
	return r.finish(ctx, r.Preconditioners[0], warnings, err)
}

// A descent is the state of one solve.
type descent struct {
	Descent
	*newtonRun
	// sample is the step between the rows of the Hessian, and age the rounds that it has served.
	sample, age int
	// longest is the longest such step that has not failed.
	longest int
	secants secants
	// before is the gap with which the last round began, and earlier that of the one before.
	before, earlier smooth.Size
	// taken is the point of the Hessian.
	taken design.Point
	// leastBound was last halved in that round.
	leastBound float64
	boundRound int
}

// A sample has at least this many rows for each column.
const leastSampleAspect = 32

// descend is
//
//	repeat
//		if a new Hessian is due, factor that of every sample-th row
//		Δ ← −H⁻¹g, updated by the secants since then
//		stop if Δ is small beside x, and H is current or the penalty bounds the error
//		x ← x + αΔ, by a line search, unless a new Hessian would end sooner
func (d *descent) descend(ctx context.Context) (warnings []string, err error) {
	for sample := d.longest; ; {
		if sample > 0 {
			if err := d.refactor(ctx, sample); err != nil {
				return nil, err
			}
		}
		direction, err := d.secants.direction(ctx, d.h, d.at.Gradient, d.inexact())
		if err != nil {
			return nil, err
		}
		gap := d.o.StepSize(d.at.Gradient, direction, d.shortfall())
		if warnings, done, err := d.judged(ctx, gap); done {
			return warnings, err
		}
		if done, err := d.lastStep(ctx, direction, gap); done {
			return nil, err
		}
		sample = d.nextSample(gap)
		if sample > 0 {
			continue
		}

		from := d.at
		d.round++
		if err := d.advance(ctx, direction); err != nil {
			return nil, err
		}
		d.secants.add(from, d.at, usualSecants)
		d.age, d.before, d.earlier = d.age+1, gap, d.before
	}
}

// refactor factors the Hessian of a sample at the current point, or a safer one if it must.
func (d *descent) refactor(ctx context.Context, sample int) (err error) {
	// Only a true Newton step that fails shows that none can succeed.
	d.search.stalled = d.search.stalled && d.age == 1 && d.sample == 1
	d.h.Release()
	for {
		d.h = precond.NewHessian(d.o, d.at, d.Seed, d.round)
		d.h.Sample = sample
		err = d.h.Prepare(ctx, d.Preconditioners[0])
		if !errors.Is(err, fault.ErrUnsuited) || len(d.Preconditioners) == 1 {
			break
		}
		_, toQR := d.Preconditioners[1].(precond.QR)
		if toQR && sample > 1 { // all the rows may yet do
			sample, d.longest = 1, 1
			continue
		}
		d.Preconditioners = d.Preconditioners[1:]
		if toQR {
			d.o.Sums = true
			d.at, err = d.o.Evaluate(ctx, d.at.X)
			if err != nil {
				return err
			}
		}
	}
	d.sample, d.age, d.secants, d.taken = sample, 0, nil, d.at
	return err
}

func (d *descent) rough() bool { return d.h.Quality().Rough }

func (d *descent) sketched() bool { return d.h.Quality().IsShort() }

// shortfall returns how many times too short a direction may be. A descent that has been slow on a
// sketch has taken steps that are a small part of the way.
func (d *descent) shortfall() float64 {
	const quick = 10 // rounds
	if !d.sketched() {
		return 1
	}
	return d.h.Quality().Short * max(1, float64(d.age)/quick)
}

// inexact reports whether even a new Hessian would not give a Newton step.
func (d *descent) inexact() bool { return d.rough() || d.sketched() }

// current reports whether the Hessian is of all the rows, at the current point.
func (d *descent) current() bool { return d.age == 0 && d.sample == 1 && !d.inexact() }

// judged gives the verdict if the descent is done. A Hessian of another point can hide an error
// where the curvature has since fallen, so it takes a current one, or the penalty's bound.
func (d *descent) judged(ctx context.Context, gap smooth.Size) (warnings []string, done bool, err error) {
	settled, last, patience := d.judge.settled(gap, d.at), d.round >= d.MaxRounds, d.h.Quality().Patience
	switch {
	case d.current() && (settled || d.search.stalled || last || d.round%checkEvery == checkEvery-1):
		return d.conclude(ctx, last)
	case settled && d.bound() <= boundWanted(d.judge.tol, d.rough()):
		if !d.rough() { // the bound knows nothing of rounding
			d.lastGap, err = d.h.Blur(ctx, d.at, nil)
		}
		return nil, true, err
	case d.rough() && d.boundIsStuck(gap):
		warnings, err = RoundingVerdict(d.bound(), boundWanted(d.judge.tol, true), "the columns differ greatly in size")
		if err != nil {
			err = fault.ErrUnsuited
		}
		return warnings, true, err
	case d.inexact() && (d.search.stalled || patience > 0 && d.round-d.Rounds >= patience):
		return nil, true, fault.ErrUnsuited
	case d.inexact() && last:
		return nil, true, TooFewRounds(d.round, gap.Over(d.judge.sizeOf(d.at)))
	}
	return nil, false, nil
}

// boundIsStuck reports whether the steps are mere rounding, and the bound has long ceased to fall. The rounding of a huge
// column's slope can hold it up.
func (d *descent) boundIsStuck(gap smooth.Size) bool {
	const patience, rounding = 50, 1e-13
	if !(gap.Over(d.judge.sizeOf(d.at)) <= rounding) {
		return false
	}
	if bound := d.bound(); d.leastBound == 0 || bound < d.leastBound/2 {
		d.leastBound, d.boundRound = bound, d.round
	}
	return d.round-d.boundRound > patience
}

// An error that is small beside x may be all of a large column's coefficient, if the columns are so unlike.
const unlike = 10

// bound returns the most that the penalty lets the relative error be, whatever the Hessian.
func (d *descent) bound() float64 {
	o, g := d.o, d.at.Gradient
	if o.Lambda == 0 {
		return math.Inf(1)
	}
	var gradient, x, widest float64
	for j, scale := range o.Scale[:o.Cols] {
		gradient, x = math.Hypot(gradient, (g[j]-d.h.Mean[j]*g[o.Cols])/scale), math.Hypot(x, d.at.X[j]*scale)
		widest = max(widest, o.Spread[j]/scale)
	}
	if !d.rough() {
		x = min(x, unlike*o.CoefNorm(d.at.X)/widest)
	}
	return smooth.Ratio(gradient/o.Lambda, x)
}

// boundWanted is far above the tolerance, as the bound is far above the error that the Hessian
// estimates. A diagonal's estimate is worth less.
func boundWanted(tol float64, rough bool) float64 {
	const slack, slackOfDiagonal, loosest = 1e5, 1e2, 1e-5
	if rough {
		return max(tol, min(slackOfDiagonal*tol, loosest))
	}
	return max(tol, min(slack*tol, loosest))
}

// nextSample returns the step between the rows of the next Hessian, or zero to keep this one.
func (d *descent) nextSample(gap smooth.Size) int {
	const fewRounds = 30 // would cut the bound by this
	settled := d.judge.settled(gap, d.at)
	switch {
	case d.current() || d.rough():
		return 0
	case d.sketched() && d.outdated(gap):
		return 1
	case d.sketched():
		return 0
	case d.search.stalled || d.round >= d.MaxRounds || d.Passes == 0 || settled && d.bound() > fewRounds*boundWanted(d.judge.tol, d.rough()):
		return 1
	case d.age == 0 || settled && gap.Fit < slowest*d.before.Fit:
		return 0
	}
	return d.cheapestSample(gap.Over(d.judge.sizeOf(d.at)), gap.Fit/d.before.Fit)
}

// outdated reports whether the point has come far from a sketch's, and has little left to go.
func (d *descent) outdated(gap smooth.Size) bool {
	const far, little = 0.3, 0.2
	// The change in the gradient gives the move its size in the Hessian's norm.
	move, change := along(d.at.X, -1, d.taken.X), along(d.at.Gradient, -1, d.taken.Gradient)
	moved := math.Sqrt(math.Abs(floats.Dot(move, change)))
	return moved > far*d.judge.sizeOf(d.at).Fit && gap.Fit < little*moved*math.Sqrt(d.shortfall())
}

// A round leaves from the fastest to the slowest share of the error, if its Hessian serves.
const slowest, fastest = 0.5, 1e-3

// cheapestSample is the nextSample that would end the solve in the fewest passes, given the
// relative error, and the share of it that the last round left.
func (d *descent) cheapestSample(relative, contraction float64) (sample int) {
	rounds := func(rate float64) float64 { return max(1, math.Ceil(math.Log(d.judge.tol/relative)/math.Log(rate))) }
	least := math.Inf(1)
	if contraction < slowest {
		least = rounds(contraction)
	} else {
		d.longest = max(1, d.sample/2)
	}
	for step := d.longest; step > 0; step /= 2 {
		noise := 1.5 * math.Sqrt(float64(d.o.Cols)*float64(step-1)/float64(d.o.Rows))
		if cost := d.Passes/float64(step) + rounds(min(max(noise, relative, fastest), slowest)); cost < least {
			sample, least = step, cost
		}
	}
	return sample
}
