package precond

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
	// These are the worst of what the replies say, and the worker whose rank that is.
	rank, weakest    int
	short, condition float64
}

// terms are those of a weighted mean.
type terms struct {
	vectors [][]float64
	factors []float64
}

// average adds up the replies that have a Vector, each debiased by its own size and weighted by
// the inverse of its variance. It also returns the terms of that sum.
func (w *draw) average(op wire.Op, replies []wire.Reply) (a average, t terms) {
	// Workers of one size share one variance. Each one's own estimate would favour some
	// sketches, and so bring bias back.
	type pooled struct{ sum, count float64 }
	bySize := map[[2]int]pooled{}
	for k, r := range replies {
		if p := bySize[w.sizeOf(k)]; r.Vector != nil {
			bySize[w.sizeOf(k)] = pooled{p.sum + r.Variance, p.count + 1}
		}
	}

	a = average{mean: make([]float64, w.h.Cols), rank: w.h.Cols}
	var moments []averaging.Moments
	for k, r := range replies {
		if r.Vector == nil {
			continue
		}
		m := averaging.Moments{Theta1: 1, Theta2: 1}
		switch p := bySize[w.sizeOf(k)]; {
		case op == wire.LeastNorm:
		case w.h.Lambda > 0:
			m.Theta2 += p.sum / p.count
		case op >= wire.OneShot: // a solution has no bias, and a variance that goes as θ₁ − 1
			m.Theta2 = w.moments[k].Theta1
		default:
			m = w.moments[k]
		}
		t.vectors, moments = append(t.vectors, r.Vector), append(moments, m)
		if r.Rank <= a.rank {
			a.rank, a.weakest = r.Rank, k
		}
		a.short, a.condition = max(a.short, r.Short), max(a.condition, r.Condition)
	}
	t.factors, a.moments = averaging.Weights(moments)
	a.replies = len(moments)
	for k, vector := range t.vectors {
		floats.AddScaled(a.mean, t.factors[k], vector)
	}
	return a, t
}

// sizeOf returns the rows of worker k's sketch, and of its shard if shards are uneven.
func (w *draw) sizeOf(k int) [2]int {
	if first, end := w.h.Held(k); w.h.Uneven() {
		return [2]int{w.Sizes[k], end - first}
	}
	return [2]int{w.Sizes[k]}
}

// standardErrors returns those of the mean's elements, from the spread of terms that have no bias.
func (t terms) standardErrors(mean []float64) []float64 {
	deviations := make([]float64, len(mean))
	for k, vector := range t.vectors {
		for j, v := range vector {
			deviations[j] += t.factors[k] * (v - mean[j]) * (v - mean[j])
		}
	}
	for j, squares := range deviations {
		deviations[j] = math.Sqrt(squares / float64(len(t.vectors)-1))
	}
	return deviations
}
