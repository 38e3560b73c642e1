package precond

import (
	"cmp"
	"context"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/factor/bordered"
)

// Eliminated is [Gram] for coded rows. It eliminates the levels of their largest factor, whose block is
// diagonal, and factors what that leaves of the other columns. Its Factor is a *bordered.Factor.
type Eliminated struct{}

func (Eliminated) String() string { return "eliminated" }

// Prepare takes one pass, of all the rows. It is unsuited to dependent columns.
func (Eliminated) Prepare(ctx context.Context, h *Hessian) error {
	g, err := h.Bordered(ctx, h.Rooted)
	defer scratch.Floats.Put(g.Data)
	if err != nil {
		return err
	}
	// Levels have come as they are in the source, and numbers in the Hessian's frame.
	shift, scale := h.Lens.Frame(h.Shift, h.Scale)
	units, penalties := make([]float64, h.Cols), make([]float64, h.Cols)
	for _, span := range h.Shape.Coding {
		for j := span.First; j < span.First+span.Width; j++ {
			mean := (h.Rooted.Shift[j]-h.Shift[j])*h.Scale[j] + g.Sum(j)/g.Weight()/h.Unit[j]
			units[j], penalties[j] = 1, h.Lambda*h.Rooted.Scale[j]*h.Rooted.Scale[j]
			if span.Factor {
				units[j], mean = scale[j]*h.Unit[j], (g.Sum(j)/g.Weight()-shift[j])*scale[j]
			}
			if h.Intercept {
				h.Mean[j], h.Curvature = mean, g.Weight()
			}
		}
	}
	f, err := bordered.New(ctx, h.Threads, g, units, penalties, h.Intercept)
	h.use(f, Quality{Exact: true})
	if trusted, _ := (Gram{}).floors(); err != nil || !(f.Least > trusted) {
		return cmp.Or(err, fault.ErrUnsuited)
	}
	return nil
}

// planEliminated goes first, unless it would cost more than a diagonal's rounds are likely to.
func planEliminated(t Task) (Preconditioner, float64) {
	const passes = 1000
	if !t.Eliminable(t.Workers) || !t.needsFactor() && t.Elimination() > passes*t.Pass() {
		return nil, 0
	}
	return Eliminated{}, 0
}
