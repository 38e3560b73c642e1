package lasso

import "math"

// judge reports whether a station's solve has ended, given the share of the last step that this one is.
// A Hessian of another point can hide an error where the curvature has since fallen, so the point must
// also meet its conditions on the data.
func (w *walk) judge(s *station, m *model, contraction float64, same bool) (ended bool) {
	const fastest, slow, met, mostStalls, roughest, leastShare = 2e-3, 0.2, 1e-4, 3, 1e-9, 1e-12
	h := &w.hessian
	exact := w.Quadratic || !h.reduced && &h.at.X[0] == &s.at.X[0]
	left := s.size
	if same && s.evaluated && contraction > 0 && !w.Quadratic {
		left *= min(1, max(fastest, 2*contraction))
	}
	relative := s.size / max(length(s.at.X, w.norms), w.noise(s.at)/w.MeanCurvature(s.at)/roughest)
	stalled := exact && !(contraction < 0.5 && s.size < s.exactSize/2)
	if exact {
		s.exactSize = s.size
	}
	if stalled && (!s.rejected || s.share < leastShare) { // or else the same step is only being shortened
		s.stalls++
	}
	small := w.within(left, s.at.X) || stalled && relative <= roughest
	switch {
	case (!s.evaluated || s.outside != nil) && s.rounds < w.MaxRounds:
		return false
	case exact && (small && s.outside == nil || !w.rooted && m.thinned && m.isStuck()):
		s.doubt = s.doubtOf(m, 0)
		return true
	case small && s.outside == nil && s.worst <= max(met, w.Tol) && !m.thinned:
		return true
	case s.stalls > mostStalls || s.rounds >= w.MaxRounds:
		s.doubt, s.flat = s.doubtOf(m, max(relative, w.Tol)), exact && w.isFlat(s, m)
		return true
	case small:
		s.trouble++ // only its own Hessian will do
		w.complain(s)
	case contraction > slow && (same || &h.at.X[0] == &s.at.X[0]):
		w.complain(s)
	}
	return false
}

// doubtOf returns the relative error of a point, which its step shows unless the model has left out a column.
func (s *station) doubtOf(m *model, shown float64) float64 {
	if m.isStuck() {
		return 1
	}
	if m.thinned && s.L2 > 0 { // the ridge part should share a coefficient out
		s.flat = shown == 0
		return 1
	}
	return shown
}

// isFlat reports whether a point meets its conditions to rounding, and its step would not change the objective.
func (w *walk) isFlat(s *station, m *model) bool {
	const roundings, negligible = 16, 1e-9
	gain := math.Abs(m.value())
	if !w.Quadratic {
		gain *= s.curvature
	}
	return !m.isStuck() && s.violation <= roundings*w.noise(s.at)*math.Sqrt(float64(len(m.set))) && gain <= negligible*math.Abs(s.value)
}

// complain asks for a new Hessian.
func (w *walk) complain(s *station) {
	s.trouble++
	s.stale = true
}
