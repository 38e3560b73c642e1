package lasso

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/smooth"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// A station is the solve for one penalty of a path.
type station struct {
	objective.ElasticNet
	index, rounds int
	// at is the best point so far, where the objective has that value. At first it is a neighbour's.
	// Rounding can raise the squared loss's, and record is the least that it has been.
	at            design.Point
	value, record float64
	// trial is nil, or waits for a pass. It is that share of a step, and evaluated says that at has been examined.
	// rejected says that the last trial was worse than at.
	trial               []float64
	share               float64
	evaluated, rejected bool
	// answer is nil until the solve has ended. Then doubt is zero if that is certified, and else its relative error.
	// With flat, the objective is right all the same.
	answer []float64
	doubt  float64
	flat   bool

	// What at violates: the norm of it all at unit norms, the greatest share of a column's penalty, and
	// the columns outside the working set.
	violation, worst float64
	outside          []int
	// gain is the most that an error in the coefficients can be, over a violation.
	gain float64
	// refines says that the squared loss's model was not precise enough to be followed from afar.
	refines bool

	// The model is its own unless the loss is squared. It has so many times the Hessian's curvature.
	model     *model
	curvature float64
	// size is that of the last step, and exactSize of the last from its own Hessian. trouble counts the
	// times that the Hessian has failed it, and stalls those that no Hessian would have done better.
	size, exactSize float64
	trouble, stalls int
	// stale says that it has done so since it was formed.
	stale   bool
	history history
}

// penalise gives a model a penalty.
func (w *walk) penalise(m *model, p objective.ElasticNet, curvature float64) {
	for k, j := range m.set {
		t := w.term(p, j)
		if t.L2/curvature != m.ridge[k] {
			m.columns = nil
		}
		m.bounds[k], m.ridge[k] = t.L1/curvature, t.L2/curvature
	}
}

// carryOn moves the squared loss's model from one penalty's solution to the next's.
func (w *walk) carryOn(ctx context.Context, s *station) error {
	h := &w.hessian
	if h.model == nil {
		w.anchor(s.at)
	}
	m := h.model
	previewed, err := w.fromPreview(ctx, s)
	if !previewed && err == nil {
		w.penalise(m, s.ElasticNet, 1)
		err = m.minimise(ctx)
		s.gain = math.Inf(1)
		if err == nil && (!m.thinned || s.L2 == 0) && !m.isStuck() {
			s.gain = gainOf(ctx, m)
		}
	}
	if err != nil {
		return err
	}
	s.trial = m.spread(w.Cols, h.at.Gradient[w.Cols], w.interceptCurvature())
	floats.Add(s.trial, h.at.X)
	if h.Blurs != nil {
		w.certifyByBound(s)
	}
	return ctx.Err()
}

// anchor centres the squared loss's model on a point.
func (w *walk) anchor(at design.Point) {
	h := &w.hessian
	if h.model == nil {
		h.model = w.newModel(w.Threads)
	}
	h.at = at
	h.model.moveTo(at.X, at.Gradient, math.Sqrt(at.SquaredSlope), 1)
}

func (w *walk) interceptCurvature() float64 {
	if !w.Intercept {
		return 0
	}
	return w.hessian.Weight
}

// gainOf bounds the norm of the inverse of a model's Hessian, on its support and at unit norms.
func gainOf(ctx context.Context, m *model) float64 {
	const underestimate = 10
	if len(m.columns) == 0 {
		return 1
	}
	least := m.large().Least(ctx, design.Pick(m.norms, m.columns))
	return underestimate / (least * least)
}

// certifyByBound settles a trial with no pass, if the rounding of the Gram matrix can have spoiled
// neither its coefficients nor its objective.
func (w *walk) certifyByBound(s *station) {
	const roundings, faintShare = 8, 1e-2
	h, m, d := &w.hessian, w.hessian.model, w.Cols
	reach, loss := h.Blurs[d], h.at.Value
	for j, step := range m.step {
		reach, loss = reach+h.Blurs[j]*math.Abs(step), loss+step*(m.g[j]+m.slope[j])/2
	}
	if w.Intercept {
		loss -= halfSquare(h.at.Gradient[d]) / h.Weight
	}
	var squares float64
	for j, norm := range m.norms {
		v := max(0, m.violation(j)+h.Blurs[j]*reach/norm)
		if m.coefficient(j) != 0 {
			v = (math.Abs(m.pull(j)) + h.Blurs[j]*reach) / norm
		}
		if norm > 0 {
			squares += v * v
		}
	}
	at := design.Point{X: s.trial, Gradient: slices.Concat(m.slope, []float64{0}), Value: loss, SquaredSlope: 2 * loss, Curvature: h.Weight}
	// Where the first columns enter, the solution is so small that a pass would know it no better.
	violation := math.Sqrt(squares)
	faint := violation <= roundings*w.noise(at) && s.gain*violation <= w.Tol*faintShare*math.Sqrt(at.SquaredSlope)
	if (faint || w.within(s.gain*violation, s.trial)) && reach*reach <= exactObjective*loss {
		s.at, s.answer, s.evaluated, s.rounds = at, s.trial, false, s.rounds+1
	}
}

// within reports whether an error is within the tolerance at x. Where the first columns enter x is zero, so
// unless the loss is squared, a small change in every margin counts as its least size.
func (w *walk) within(size float64, x []float64) bool {
	return size <= w.Tol*length(x, w.norms) || !w.Quadratic && !w.Kinked && size <= w.Tol*smooth.Useless*math.Sqrt(w.Weight)
}

// These are the shares of an objective that may be rounding, and that may be error once it is certified.
const objectiveRounding, exactObjective = 1e-13, 1e-10

// accept moves a station to its trial, unless that is worse.
func (w *walk) accept(s *station, at design.Point) bool {
	value := w.objectiveAt(s.ElasticNet, at)
	s.trial = nil
	s.rounds++
	blur := objectiveRounding*math.Abs(s.value) + rounding*math.Sqrt(s.at.SquaredSlope)*length(s.at.X, w.norms)
	if !at.Usable() || !w.Quadratic && value > s.value+blur {
		s.share, s.history, s.refines, s.rejected = s.share/4, nil, true, true
		s.evaluated = s.evaluated || !w.Quadratic // a neighbour's point may be the best that there is
		w.examine(s)
		w.complain(s)
		return false
	}
	if value < s.record-blur {
		s.stalls, s.record = 0, value
	}
	s.at, s.value, s.share, s.evaluated, s.rejected = at, value, min(1, 4*s.share), true, false
	w.examine(s)
	s.refines = s.outside == nil || s.rounds >= w.MaxRounds
	// The gain is that of the support, and says nothing of a column that rounding has kept out of it.
	complete := s.violation*length(at.X, w.norms) <= exactObjective*value
	if w.Quadratic && s.outside == nil && s.gain > 0 && w.within(s.gain*s.violation, at.X) && complete {
		s.answer = at.X
	}
	return true
}

// examine finds what a station's point violates.
func (w *walk) examine(s *station) {
	set, noise, d := w.hessian.set, w.noise(s.at), w.Cols
	var squares float64
	s.outside, s.worst = nil, 0
	for j, norm := range w.norms[:d] {
		inside := len(set) > 0 && set[0] == j
		if inside {
			set = set[1:]
		}
		x, slope := s.at.X[j], s.at.Gradient[j]
		if norm == 0 || w.rests(s.ElasticNet, s.at, j) {
			continue
		}
		t := w.term(s.ElasticNet, j)
		v := max(0, t.Violation(j, x, slope))
		squares += (v / norm) * (v / norm)
		if v > noise*norm {
			s.worst = max(s.worst, v/(t.L1+t.L2*math.Abs(x)))
		}
		if v > noise*norm && !inside {
			s.outside = append(s.outside, j)
		}
	}
	if w.Intercept {
		squares += 2 * halfSquare(s.at.Gradient[d]/w.norms[d])
	}
	s.violation = math.Sqrt(squares)
}

// step takes one from a station's own point, and judges the point by it.
func (w *walk) step(ctx context.Context, s *station) error {
	h, same := &w.hessian, true
	var m *model
	curvature := 1.0
	if w.Quadratic {
		w.anchor(s.at)
		m, s.gain = h.model, 0
	} else {
		same = w.ownModel(s)
		m, curvature = s.model, s.curvature
	}
	w.penalise(m, s.ElasticNet, curvature)
	if err := m.minimise(ctx); err != nil {
		return err
	}
	step := m.spread(w.Cols, s.at.Gradient[w.Cols], curvature*w.interceptCurvature())
	size, before := length(step, w.norms), s.size
	to := floats.AddTo(make([]float64, len(step)), s.at.X, step)
	if s.share == 1 && !w.Quadratic {
		to = s.history.mix(to, step, w.norms)
	}
	s.size = size
	if w.judge(s, m, size/before, same) {
		s.answer = to
		if s.doubt > 0 {
			s.answer = s.at.X
		}
		return nil
	}
	s.trial = to
	if s.share < 1 {
		s.trial = floats.AddScaledTo(to, s.at.X, s.share, step)
	}
	return nil
}

// ownModel centres a station's model on its point, and reports whether the last step had the same.
// Much of the change in a Hessian is that of the mean curvature, which every pass finds.
func (w *walk) ownModel(s *station) (same bool) {
	const negligible = 0.02
	h := &w.hessian
	curvature := w.MeanCurvature(s.at) / w.MeanCurvature(h.at)
	same = s.model != nil
	if !same {
		s.model = w.newModel(max(1, w.Threads/len(w.window)))
	}
	if !same || math.Abs(curvature/s.curvature-1) > negligible {
		s.curvature, s.history = curvature, nil
	}
	s.model.moveTo(s.at.X, s.at.Gradient, math.Sqrt(s.at.SquaredSlope), s.curvature)
	return same
}
