package worker

import (
	"context"
	"math"
	"slices"

	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// These answers depend only on where the nonzeros are.

// eachMark visits each row that has weight, and then its wire.Request.Marks. Where a block has no codes, any
// of its rows might have any reference level, and it reports false.
func (b *block) eachMark(ctx context.Context, row func(i int), visit func(mark int, value float64)) (coded bool) {
	a := view.Of(b.Features)
	_, d := a.Dims()
	stored, coding := a.Codes()
	_, factors := coding.Split()
	read := a.RowReader()
	for i := 0; i < len(b.Targets) && (i%1024 > 0 || ctx.Err() == nil); i++ {
		if !(b.weight(i) > 0) {
			continue
		}
		row(i)
		columns, values := read(i)
		for e, j := range columns {
			if values[e] != 0 {
				visit(j, values[e])
			}
		}
		for _, f := range factors {
			if f.Width > 0 && stored.Row(i)[f.Column] < 0 {
				visit(d+f.First, 1)
			}
		}
	}
	return coding != nil
}

// At far, a loss has its last slope.
const far = 1e30

// rises reports whether a loss does, given its value and its slope far along a ray.
func rises(value, slope float64) bool { return !(slope <= 0 && value < math.Inf(1)) }

func (w *Worker) walls(ctx context.Context, r wire.Request) (wire.Reply, error) {
	size := 2 * w.margins
	walls := make([]float64, size*r.Marks())
	err := w.scan(ctx, r, func(b block) error {
		ofTarget, own := map[float64][]float64{}, []float64(nil)
		coded := b.eachMark(ctx, func(i int) {
			const mostKept = 1 << 12
			own = ofTarget[b.Targets[i]]
			if own == nil {
				own = w.wallsOf(b.Targets[i])
			}
			if len(ofTarget) < mostKept {
				ofTarget[b.Targets[i]] = own
			}
		}, func(mark int, value float64) {
			flip, to := 0, walls[mark*size:][:size]
			if value < 0 {
				flip = 1
			}
			for k, wall := range own {
				to[k^flip] += wall
			}
			if !check.Finite(value) { // the solver will say where
				copy(to, slices.Repeat([]float64{1}, size))
			}
		})
		for k := len(walls) / 2; !coded && k < len(walls); k++ {
			walls[k] = 1
		}
		return ctx.Err()
	})
	return wire.Reply{Vector: walls}, err
}

// wallsOf returns those of one row: for each margin, 1 if its loss rises as that does, and 1 if it does as that falls.
func (w *Worker) wallsOf(target float64) []float64 {
	n := w.margins
	walls, space := make([]float64, 2*n), make([]float64, 3*n+2)
	for k := range walls {
		margins, end := space[2*n:3*n], math.Copysign(far, 0.5-float64(k%2))
		clear(margins)
		margins[k/2], space[3*n+1] = end, target
		w.job.Loss.Eval(space[3*n:][:1], space[:n], space[n:2*n], margins, space[3*n+1:])
		if rises(space[3*n], space[k/2]*end) {
			walls[k] = 1
		}
	}
	return walls
}

func (w *Worker) spans(ctx context.Context, r wire.Request) (wire.Reply, error) {
	spans := slices.Repeat([]float64{math.Inf(1), math.Inf(-1)}, r.Marks())
	err := w.scan(ctx, r, func(b block) error {
		var label float64
		read := func(i int) { label = float64(b.first + i) }
		if r.Op == wire.Spans {
			if err := b.checkClusters(); err != nil {
				return err
			}
			read = func(i int) { label = b.Clusters[i] }
		}
		coded := b.eachMark(ctx, read, func(mark int, _ float64) {
			spans[2*mark], spans[2*mark+1] = min(spans[2*mark], label), max(spans[2*mark+1], label)
		})
		for k := len(spans) / 2; !coded && k < len(spans); k += 2 {
			spans[k], spans[k+1] = math.Inf(-1), math.Inf(1)
		}
		return ctx.Err()
	})
	return wire.Reply{Vector: spans}, err
}
