package engine

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// choose finds each point's loss from its folds', and returns the point whose loss is least. Of equals, it takes the first.
func (t *trip) choose() (least int) {
	weight, unit := floats.Sum(t.weights), math.Inf(1)
	for _, loss := range t.Points[0].heldOut[t.rows.Targets:] {
		if loss.Sum != 0 {
			unit = min(unit, loss.Unit)
		}
	}
	if math.IsInf(unit, 1) {
		unit = 1
	}
	for k := range t.Points {
		p := &t.Points[k]
		means := make([]float64, t.Folds)
		for track, loss := range p.heldOut[t.rows.Targets:] {
			if fold := track / t.rows.Targets; loss.Sum != 0 {
				means[fold] += 2 * loss.In(unit) / t.weights[fold]
			}
		}
		p.score = floats.Dot(means, t.weights) / weight
		for fold, mean := range means {
			means[fold] = (mean - p.score) * math.Sqrt(t.weights[fold]/weight/float64(t.Folds-1))
		}
		p.scoreError = floats.Norm(means, 2)
		p.Loss, p.StandardError = p.score/unit/unit, p.scoreError/unit/unit
		if p.score < t.Points[least].score || math.IsNaN(t.Points[least].score) {
			least = k
		}
	}
	return least
}

// mostDecades is how far a grid may grow.
const mostDecades = 4

// beyond returns a decade of penalties past the end that a point is at, falling, or nil if there is no
// use in any. Past the top, an L1 part leaves every coefficient zero.
func (t *trip) beyond(point int) []float64 {
	last := len(t.Points) - 1
	step := t.Points[0].Lambda / t.Points[1].Lambda
	count := int(min(max(1, math.Round(math.Ln10/math.Log(step))), float64(len(t.Points))))
	step = min(10, math.Pow(10, 1/float64(count)))
	from := t.Points[last].Lambda
	switch {
	case point == 0 && !t.isEmpty(0):
		from = t.Points[0].Lambda * 10 * step
	case point != last:
		return nil
	}
	lambdas := make([]float64, count)
	for k := range lambdas {
		lambdas[k] = from / math.Pow(step, float64(k+1))
	}
	return lambdas
}

func (t *trip) isEmpty(point int) bool {
	return !slices.ContainsFunc(t.Points[point].Fits, func(f SparseFit) bool { return len(f.Columns) > 0 })
}

// warnOfEnd says if the least loss is at an end of the grid.
func (t *trip) warnOfEnd(point int) {
	const still = "the held-out loss is least at the %s λ, %.4g, %s"
	advice := "though the grid has grown by four decades"
	if t.grid.Lambdas != nil {
		advice = "so one beyond those given may be better"
	}
	switch lambda := t.Points[point].Lambda; {
	case len(t.Points) == 1:
	case point == 0 && t.isEmpty(0):
		t.Warnings = append(t.Warnings, fmt.Sprintf(still, "greatest", lambda, "where every coefficient is zero: no fit on the grid does better"))
	case point == 0:
		t.Warnings = append(t.Warnings, fmt.Sprintf(still, "greatest", lambda, advice))
	case point == len(t.Points)-1 && lambda > 0:
		t.Warnings = append(t.Warnings, fmt.Sprintf(still, "least", lambda, advice))
	}
}
