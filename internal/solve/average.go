package solve

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
)

// An average is of the replies to one request.
type average struct {
	mean []float64
	// moments are those of as many equal workers as there were replies.
	replies int
	moments averaging.Moments
	// The worst of what the replies say.
	rank             int
	short, condition float64
}

// average adds up the replies that have a Vector, each debiased by its own size and
// weighted by the inverse of its variance. It also returns the terms of that sum.
func (w *draw) average(op wire.Op, replies []wire.Reply) (a average, t terms) {
	// Workers of one size share one variance. Each one's own estimate would favour some
	// sketches, and so bring bias back.
	type pooled struct{ sum, count float64 }
	bySize := map[[2]int]pooled{}
	for k, r := range replies {
		if p := bySize[w.size(k)]; r.Vector != nil {
			bySize[w.size(k)] = pooled{p.sum + r.Variance, p.count + 1}
		}
	}

	a = average{mean: make([]float64, w.Cols), rank: w.Cols}
	var moments []averaging.Moments
	for k, r := range replies {
		if r.Vector == nil {
			continue
		}
		m := averaging.Moments{Theta1: 1, Theta2: 1}
		switch p := bySize[w.size(k)]; {
		case op == wire.LeastNorm:
		case w.Lambda > 0:
			m.Theta2 += p.sum / p.count
		case op >= wire.OneShot: // a solution has no bias, and a variance that goes as θ₁ − 1
			m.Theta2 = w.Moments[k].Theta1
		default:
			m = w.Moments[k]
		}
		t.vectors, moments = append(t.vectors, r.Vector), append(moments, m)
		a.rank, a.short, a.condition = min(a.rank, r.Rank), max(a.short, r.Short), max(a.condition, r.Condition)
	}
	t.factors, a.moments = averaging.Weights(moments)
	a.replies = len(moments)
	for k, vector := range t.vectors {
		floats.AddScaled(a.mean, t.factors[k], vector)
	}
	return a, t
}

// size returns that of worker k's sketch, and of its shard if shards are uneven.
func (w *draw) size(k int) [2]int {
	if first, end := w.Held(k); w.Starts != nil {
		return [2]int{w.Sizes[k], end - first}
	}
	return [2]int{w.Sizes[k]}
}

// terms are those of a weighted mean.
type terms struct {
	vectors [][]float64
	factors []float64
}

// standardErrors returns those of the mean's elements, from the spread of terms that
// have no bias.
func (t terms) standardErrors(mean []float64) []float64 {
	errors := make([]float64, len(mean))
	for k, vector := range t.vectors {
		for j, v := range vector {
			errors[j] += t.factors[k] * (v - mean[j]) * (v - mean[j])
		}
	}
	for j, squares := range errors {
		errors[j] = math.Sqrt(squares / float64(len(t.vectors)-1))
	}
	return errors
}
