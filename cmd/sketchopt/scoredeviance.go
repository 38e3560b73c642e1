package main

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/kernel/check"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// deviances give the mean deviance, and D²: the share that it saves of the null deviance, which is that of the
// best intercept for these rows, with their offsets.
//
// That takes one pass. With the log link and the variance μᵖ, a row with the offset log t has the loss of the
// rate y/t with the weight t²⁻ᵖ. The best rate is then the weighted mean, and groups merge as variances do.
type deviances struct {
	family objective.Likelihood
	// power is zero for shares, whose offsets cannot be taken for weights.
	power float64
	// These wait until there are enough for the vector kernels.
	margins, offsets, targets []float64
	space                     [5][]float64

	rows, loss      float64
	null            rates
	least, greatest float64
	hasOffsets      bool
}

// rates are a group's: their weight, their mean, and their loss at that mean.
type rates struct{ weight, mean, loss float64 }

const scoredTogether = 512

func newDeviances(power float64) *deviances {
	d := &deviances{family: objective.Tweedie{Power: power}, power: power, least: math.Inf(1)}
	if power == 0 {
		d.family = objective.Logistic{Reading: objective.Shares}
	}
	for k := range d.space {
		d.space[k] = make([]float64, scoredTogether)
	}
	return d
}

func (d *deviances) add(margins []float64, offset, target float64) {
	d.margins, d.offsets, d.targets = append(d.margins, margins[0]), append(d.offsets, offset), append(d.targets, target)
	if len(d.targets) == scoredTogether {
		d.flush()
	}
}

// losses are good until the next call.
func (d *deviances) losses(margins, targets []float64) []float64 {
	n, s := len(targets), d.space
	d.family.Loss().Eval(s[0][:n], s[1][:n], s[2][:n], append(s[3][:0], margins...), append(s[4][:0], targets...))
	return s[0][:n]
}

// lossAtMean returns that of some rates at their weighted mean.
func (d *deviances) lossAtMean(values, weights []float64) rates {
	g := rates{weight: floats.Sum(weights)}
	g.mean = floats.Dot(values, weights) / g.weight
	if margin := d.family.Link(g.mean); !math.IsInf(margin, 0) { // or else each is at that end of the range
		g.loss = floats.Dot(weights, d.losses(slices.Repeat([]float64{margin}, len(values)), values))
	}
	return g
}

func (d *deviances) flush() {
	if len(d.targets) == 0 {
		return
	}
	d.rows, d.loss = d.rows+float64(len(d.targets)), d.loss+floats.Sum(d.losses(d.margins, d.targets))
	values, weights := d.targets, d.margins
	for i, offset := range d.offsets {
		weights[i] = 1
		if offset != 0 {
			values[i], weights[i], d.hasOffsets = values[i]*math.Exp(-offset), math.Exp((2-d.power)*offset), true
		}
		d.least, d.greatest = min(d.least, values[i]), max(d.greatest, values[i])
	}
	next := d.lossAtMean(values, weights)
	if before := d.null; before.weight > 0 {
		within := before.loss + next.loss
		next = d.lossAtMean([]float64{before.mean, next.mean}, []float64{before.weight, next.weight})
		next.loss += within
	}
	d.null, d.margins, d.offsets, d.targets = next, d.margins[:0], d.offsets[:0], d.targets[:0]
}

func (d *deviances) String() string {
	const rounding = 1e-14
	d.flush()
	text, explained := fmt.Sprintf("mean deviance %.6g", max(0, 2*d.loss/d.rows)), 1-d.loss/d.null.loss
	switch {
	case d.power == 0 && d.hasOffsets:
		return text
	case d.greatest-d.least <= rounding*d.least:
		return text + " (no D², as an intercept alone fits these rows)"
	case !check.Finite(explained):
		return text
	}
	return fmt.Sprintf("%s, D² %.6g", text, explained)
}
