package worker

import (
	"slices"

	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// areColumns reports whether columns are some of that many, in order.
func areColumns(columns []int, cols int) bool {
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
	point := w.margins * (d + 1)
	if r.First < w.job.First || r.First > r.End || r.End > w.job.End ||
		len(r.Shift) != d+1 || len(r.Scale) != d+1 || !noneOr(r.At, point) || !noneOr(r.Low, d+1) || !noneOr(r.Joint, point) {
		return false
	}
	if d < 1 || !areColumns(w.job.Columns, all) || !lensFits(r, d) || !w.marginsFit(r) {
		return false
	}
	switch {
	case r.Op == wire.Summarize || r.Op == wire.Gram:
		return areColumns(r.Columns, d)
	case r.Every > 1 && r.Op != wire.Gradient && r.Op != wire.Movement:
		return false
	case r.Op.Sketches():
		return (len(r.X) == d || r.Op >= wire.OneShot) && len(r.Spread) == d && r.SketchRows > 0 && r.First < r.End && r.Total >= r.End-r.First
	}
	return w.operandsFit(r, d)
}

func noneOr(x []float64, n int) bool { return len(x) == 0 || len(x) == n }

func (w *Worker) operandsFit(r *wire.Request, d int) bool {
	switch n := len(r.Targets); r.Op { //nolint:exhaustive // the rest take a point
	case wire.Reduce, wire.Census, wire.Tally, wire.Walls, wire.Spans, wire.RowSpans, wire.Assess:
		return true
	case wire.Gradients:
		return n > 0 && n%w.margins == 0 && len(r.X) == n*(d+1) && len(r.Omits) == n && len(r.Aims) == 2*n && slices.Max(r.Omits) <= r.Count && !r.Changes()
	case wire.Normal:
		return len(r.X) > 0 && len(r.X)%(d+1) == 0 && !r.Changes()
	case wire.Null:
		return len(r.X) == 1
	case wire.Bordered:
		return len(r.Columns) == 2 && r.Columns[0] >= 0 && r.Columns[1] > 0 && r.Columns[1] <= d-r.Columns[0]
	case wire.JointGram:
		return w.margins > 1 && len(r.Columns) > 0 && areColumns(r.Columns, len(r.At))
	case wire.Influence:
		return len(r.At) > 0 && len(r.X) > 0 && len(r.X)%len(r.At) == 0
	case wire.Scores:
		return len(r.At) > 0
	case wire.Movement:
		return len(r.X) == d+1 && len(r.At) == d+1
	case wire.Sketch, wire.Fold:
		return r.SketchRows > 0 && r.First < r.End
	case wire.CarefulGradient, wire.Stride:
		return len(r.At) == d+1 && len(r.Low) == d+1 && (len(r.X) == d+1 || len(r.X) == 0 && r.Op == wire.CarefulGradient)
	case wire.PreciseGradient:
		return len(r.X) == d+1 && len(r.Low) == d+1
	}
	return len(r.X) == d+1
}

func lensFits(r *wire.Request, cols int) bool {
	return r.IsValid() && r.Omit <= r.Count && len(r.Origins) == len(r.Units) && noneOr(r.Units, cols) &&
		(!r.ByFold || r.Count > 0 && r.Every <= 1 && len(r.At) == 0 && !r.Reduced)
}

// marginsFit reports whether a request takes the loss to have as many as it has.
func (w *Worker) marginsFit(r *wire.Request) bool {
	if w.margins == 1 {
		return len(r.Joint) == 0
	}
	joint := slices.Contains([]wire.Op{wire.Gradients, wire.JointGram, wire.Walls, wire.Influence, wire.Scores}, r.Op)
	return r.Class >= 0 && r.Class <= w.margins && (joint || !usesLoss(r))
}

func usesLoss(r *wire.Request) bool {
	return len(r.At) > 0 || slices.Contains([]wire.Op{wire.Gradient, wire.Gradients, wire.Null, wire.Ray, wire.Walls}, r.Op)
}

// lacks names what a request would use that the job does not have, if there is any such thing.
func (w *Worker) lacks(r *wire.Request) string {
	switch {
	case (w.job.Loss == nil || objective.MarginsOf(w.job.Loss) == 0) && usesLoss(r):
		return "loss"
	case w.job.Sketch == nil && (r.Op.Sketches() || r.Op == wire.Sketch):
		return "sketch"
	case w.job.Correction == nil && r.Op.Sketches() && r.Lambda > 0:
		return "correction"
	}
	return ""
}
