package worker

import (
	"slices"

	"github.com/sketchopt/sketchopt/internal/dist/wire"
)

// rises reports whether columns are some of that many, in order.
func rises(columns []int, cols int) bool {
	for k, j := range columns {
		if j < 0 || j >= cols || k > 0 && j <= columns[k-1] {
			return false
		}
	}
	return true
}

// fits reports whether a request keeps to the worker's rows, and has vectors of their width.
func (w *Worker) fits(r *wire.Request) bool {
	_, all := w.job.Rows.Dims()
	d := w.cols()
	if r.First < w.job.First || r.First > r.End || r.End > w.job.End ||
		len(r.Shift) != d+1 || len(r.Scale) != d+1 || len(r.At) != 0 && len(r.At) != d+1 || len(r.Low) != 0 && len(r.Low) != d+1 {
		return false
	}
	if d < 1 || !rises(r.Columns, d) || !rises(w.job.Columns, all) || !lensFits(r, d) {
		return false
	}
	switch {
	case r.Op == wire.Summarize || r.Op == wire.Gram:
		return true
	case r.Every > 1:
		return false
	case r.Op == wire.Gradients:
		n := len(r.Targets)
		return n > 0 && len(r.X) == n*(d+1) && len(r.Omits) == n && len(r.Aims) == 2*n && slices.Max(r.Omits) <= r.Count && !r.Changes()
	case r.Op.Sketches():
		return (len(r.X) == d || r.Op >= wire.OneShot) && len(r.Spread) == d && r.SketchRows > 0 && r.First < r.End && r.Total >= r.End-r.First
	case r.Op == wire.Movement:
		return len(r.X) == d+1 && len(r.At) == d+1
	case r.Op == wire.Sketch || r.Op == wire.Fold:
		return r.SketchRows > 0 && r.First < r.End
	case r.Op == wire.CarefulGradient || r.Op == wire.Stride:
		return len(r.At) == d+1 && len(r.Low) == d+1 && (len(r.X) == d+1 || len(r.X) == 0 && r.Op == wire.CarefulGradient)
	case r.Op == wire.PreciseGradient:
		return len(r.X) == d+1 && len(r.Low) == d+1
	}
	return r.Op == wire.Reduce || r.Op == wire.Census || r.Op == wire.Tally || len(r.X) == d+1
}

func lensFits(r *wire.Request, cols int) bool {
	return r.IsValid() && r.Omit <= r.Count && len(r.Origins) == len(r.Units) && (len(r.Units) == 0 || len(r.Units) == cols) &&
		(!r.ByFold || r.Count > 0 && r.Every <= 1 && len(r.At) == 0 && !r.Reduced)
}

// lacks names what a request would use that the job does not have, if there is any such thing.
func (w *Worker) lacks(r *wire.Request) string {
	switch {
	case w.job.Loss == nil && (r.Op == wire.Gradient || r.Op == wire.Gradients || r.Op == wire.Ray || len(r.At) > 0):
		return "loss"
	case w.job.Sketch == nil && (r.Op.Sketches() || r.Op == wire.Sketch):
		return "sketch"
	case w.job.Correction == nil && r.Op.Sketches() && r.Lambda > 0:
		return "correction"
	}
	return ""
}
