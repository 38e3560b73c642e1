package solve

import (
	"context"
	"errors"
	"math"
)

// A descent is Newton's method for a smooth loss, with Hessians that the coordinator factors.
// Where they cost several passes, it takes them from samples and keeps them while they serve,
// and secants between its gradients make up for what has changed.
type descent struct {
	*newtonRun
	// sample is the step between the rows of the draw, and age the rounds that it has served.
	sample, age int
	// longest is the longest such step that has not been singular.
	longest int
	secants secants
}

// A sample has at least this many rows for each column.
const leastSampleAspect = 32

func (r *newtonRun) descend(ctx context.Context) (warnings []string, err error) {
	d := descent{newtonRun: r, longest: max(1, min(int(r.Passes)*2, r.crew.Rows/r.crew.Cols/leastSampleAspect))}
	for sample, before := d.longest, math.Inf(1); ; {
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
		relative, last := gap.over(r.judge.sizeOf(r.at)), r.round >= r.MaxRounds
		settled := r.judge.settled(gap, r.at)

		switch current := d.age == 0 && d.sample == 1 && !r.draw.rough; {
		case settled && d.bounded():
			return nil, nil
		case r.draw.rough && (r.search.stalled || r.round-r.Rounds == r.Patience && r.Patience > 0):
			return nil, ErrUnsuited
		case r.draw.rough && last:
			return nil, errTooFewRounds(r.round, relative)
		case r.draw.rough:
		case !current && (settled && !d.nearlyBounded() || r.search.stalled || last):
			// Only a true Newton step that fails shows that none can succeed.
			sample, r.search.stalled = 1, r.search.stalled && d.age == 1 && d.sample == 1
			continue
		case current && (settled || r.search.stalled || last || r.round%checkEvery == checkEvery-1):
			if warnings, done, err := r.conclude(ctx, last); done {
				return warnings, err
			}
		case d.age > 0 && !settled:
			if sample = d.nextSample(relative, gap.fit/before); sample > 0 {
				continue
			}
		}

		from := r.at
		r.round++
		if err := r.advance(ctx, direction); err != nil {
			return nil, err
		}
		d.secants.add(from, r.at)
		d.age, sample, before = d.age+1, 0, gap.fit
	}
}

// redraw factors the Hessian of a sample at the current point, or a safer one if it must.
func (d *descent) redraw(ctx context.Context, sample int) (err error) {
	d.draw.release()
	for {
		d.draw = d.crew.newDraw(d.Sketches, d.Seed, d.round, d.at)
		if err = d.draw.invert(ctx, d.Hessian, sample); !errors.Is(err, ErrUnsuited) || d.Hessian == Diagonal {
			break
		}
		if d.Hessian == Gram && sample > 1 {
			sample, d.longest = 1, 1
		} else if d.Hessian++; d.Hessian == QR {
			d.crew.centres, d.Passes = true, 0
			if d.at, err = d.crew.evaluate(ctx, d.at.x); err != nil {
				return err
			}
		}
	}
	d.sample, d.age, d.secants = sample, 0, nil
	return err
}

// nextSample returns the step between the rows of the Hessian that would end the solve in
// the fewest passes, or zero to keep the one whose last round left that share of the error.
func (d *descent) nextSample(relative, contraction float64) (sample int) {
	const slowest, fastest = 0.5, 1e-3
	if d.Passes == 0 {
		return 1
	}
	rounds := func(rate float64) float64 { return math.Ceil(math.Log(d.judge.tol/relative) / math.Log(rate)) }
	least := math.Inf(1)
	if contraction < slowest {
		least = rounds(contraction)
	}
	for step := d.longest; step > 0; step /= 2 {
		noise := math.Sqrt(float64(d.crew.Cols) * float64(step-1) / float64(d.crew.Rows))
		if cost := d.Passes/float64(step) + rounds(min(max(noise, relative, fastest), slowest)); cost < least {
			sample, least = step, cost
		}
	}
	// A sample that has just failed to help would fail again.
	if sample >= d.sample && contraction >= slowest {
		d.longest = max(1, d.sample/2)
		sample = min(sample, d.longest)
	}
	return sample
}

// bound returns the most that the penalty lets the relative error be, whatever the Hessian.
func (d *descent) bound() float64 {
	c, g := d.crew, d.at.gradient
	if c.Lambda == 0 {
		return math.Inf(1)
	}
	var gradient, x float64
	for j, scale := range c.scale[:c.Cols] {
		gradient, x = math.Hypot(gradient, (g[j]-d.draw.mean[j]*g[c.Cols])/scale), math.Hypot(x, d.at.x[j]*scale)
	}
	return ratio(gradient/c.Lambda, x)
}

// A Hessian of another point can hide an error where the curvature has since fallen, so the
// bound must be within this factor of the tolerance. A diagonal shows too little to count.
const hidden, hiddenByDiagonal = 1e5, 1e2

func (d *descent) bounded() bool {
	if d.draw.rough {
		return d.bound() <= hiddenByDiagonal*d.judge.tol
	}
	return d.age > 0 && d.bound() <= min(hidden*d.judge.tol, max(d.judge.tol, hidden*1e-10))
}

// nearlyBounded reports whether a few more rounds would do for the bound.
func (d *descent) nearlyBounded() bool { return d.Passes > 2 && d.bound() <= 30*hidden*d.judge.tol }
