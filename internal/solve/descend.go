package solve

import (
	"context"
	"errors"
	"math"
)

// A descent is Newton's method with Hessians that the coordinator factors. Where they cost
// several passes, it takes them from samples and keeps them while they serve, and secants
// between its gradients make up for what has changed.
type descent struct {
	*newtonRun
	// sample is the step between the rows of the draw, and age the rounds that it has served.
	sample, age int
	// longest is the longest such step that has not failed.
	longest int
	secants secants
	// before is the gap with which the last round began.
	before size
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
func (r *newtonRun) descend(ctx context.Context) (warnings []string, err error) {
	d := descent{newtonRun: r, longest: max(1, min(int(r.Passes)*2, r.crew.Rows/r.crew.Cols/leastSampleAspect))}
	for sample := d.longest; ; {
		if sample > 0 {
			if err := d.redraw(ctx, sample); err != nil {
				return nil, err
			}
		}
		direction, err := d.secants.direction(ctx, r.draw, r.at.gradient)
		if err != nil {
			return nil, err
		}
		gap := r.crew.stepSize(r.at.gradient, direction, 1)
		if warnings, done, err := d.finish(ctx, gap); done {
			return warnings, err
		}
		sample = d.nextSample(gap)
		if sample > 0 {
			continue
		}

		from := r.at
		r.round++
		if err := r.advance(ctx, direction); err != nil {
			return nil, err
		}
		d.secants.add(from, r.at)
		d.age, d.before = d.age+1, gap
	}
}

// redraw factors the Hessian of a sample at the current point, or a safer one if it must.
func (d *descent) redraw(ctx context.Context, sample int) (err error) {
	// Only a true Newton step that fails shows that none can succeed.
	d.search.stalled = d.search.stalled && d.age == 1 && d.sample == 1
	d.draw.release()
	for {
		d.draw = d.crew.newDraw(d.Sketches, d.Seed, d.round, d.at)
		err = d.draw.invert(ctx, d.Hessian, sample)
		if !errors.Is(err, ErrUnsuited) || d.Hessian == Diagonal {
			break
		}
		if d.Hessian == Gram && sample > 1 {
			sample, d.longest = 1, 1
		} else if d.Hessian++; d.Hessian == QR {
			d.crew.centres = true
			d.at, err = d.crew.evaluate(ctx, d.at.x)
			if err != nil {
				return err
			}
		}
	}
	d.sample, d.age, d.secants = sample, 0, nil
	return err
}

// current reports whether the draw is the Hessian of all the rows, at the current point.
func (d *descent) current() bool { return d.age == 0 && d.sample == 1 && d.draw.rough == nil }

// finish gives the verdict if the descent is done. A Hessian of another point can hide an error
// where the curvature has since fallen, so it takes a current one, or the penalty's bound.
func (d *descent) finish(ctx context.Context, gap size) (warnings []string, done bool, err error) {
	settled, last := d.judge.settled(gap, d.at), d.round >= d.MaxRounds
	switch {
	case d.current() && (settled || d.search.stalled || last || d.round%checkEvery == checkEvery-1):
		return d.conclude(ctx, last)
	case settled && d.bound() <= d.boundWanted():
		if d.draw.rough == nil { // the bound knows nothing of rounding
			d.lastGap, err = d.draw.blur(ctx, d.at, func(size) bool { return true })
		}
		return nil, true, err
	case d.draw.rough != nil && (d.search.stalled || d.Patience > 0 && d.round-d.Rounds >= d.Patience):
		return nil, true, ErrUnsuited
	case d.draw.rough != nil && last:
		return nil, true, errTooFewRounds(d.round, gap.over(d.judge.sizeOf(d.at)))
	}
	return nil, false, nil
}

// bound returns the most that the penalty lets the relative error be, whatever the Hessian.
func (d *descent) bound() float64 {
	c, g := d.crew, d.at.gradient
	if c.Lambda == 0 {
		return math.Inf(1)
	}
	var gradient, x, widest float64
	for j, scale := range c.scale[:c.Cols] {
		gradient, x = math.Hypot(gradient, (g[j]-d.draw.mean[j]*g[c.Cols])/scale), math.Hypot(x, d.at.x[j]*scale)
		widest = max(widest, c.spread[j]/scale)
	}
	if d.draw.rough == nil { // an error that is small beside x may be all of a large column's coefficient
		const unlike = 10
		x = min(x, unlike*c.coefNorm(d.at.x)/widest)
	}
	return ratio(gradient/c.Lambda, x)
}

// boundWanted is far above the tolerance, as the bound is far above the error that the draw
// estimates. A diagonal's estimate is worth less.
func (d *descent) boundWanted() float64 {
	const slack, slackOfDiagonal, loosest = 1e5, 1e2, 1e-5
	if d.draw.rough != nil {
		return max(d.judge.tol, min(slackOfDiagonal*d.judge.tol, loosest))
	}
	return max(d.judge.tol, min(slack*d.judge.tol, loosest))
}

// nextSample returns the step between the rows of the next Hessian, or zero to keep this one.
func (d *descent) nextSample(gap size) int {
	const fewRounds = 30 // would cut the bound by this
	settled := d.judge.settled(gap, d.at)
	switch {
	case d.current() || d.draw.rough != nil:
		return 0
	case d.search.stalled || d.round >= d.MaxRounds || d.Passes == 0 || settled && d.bound() > fewRounds*d.boundWanted():
		return 1
	case d.age == 0 || settled && gap.fit < slowest*d.before.fit:
		return 0
	}
	return d.cheapestSample(gap.over(d.judge.sizeOf(d.at)), gap.fit/d.before.fit)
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
		noise := math.Sqrt(float64(d.crew.Cols) * float64(step-1) / float64(d.crew.Rows))
		if cost := d.Passes/float64(step) + rounds(min(max(noise, relative, fastest), slowest)); cost < least {
			sample, least = step, cost
		}
	}
	return sample
}
