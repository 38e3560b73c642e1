package lasso

import (
	"cmp"
	"context"
	"math"

	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/precond"
	"github.com/sketchopt/sketchopt/internal/fit/smooth"
	"github.com/sketchopt/sketchopt/internal/fit/solver"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// Gradient is the accelerated proximal gradient method, for any elastic net and any smooth loss. It needs
// no matrix, and so follows [Path] where the support is too large for one. Each round is one pass:
//
//	x′ ← prox(y − g(y)/L), for a guess L of the curvature at unit norms
//	y ← x′ + β(x′ − x), where β rises toward 1 until the momentum overshoots
type Gradient struct{}

func (Gradient) String() string { return "proximal-gradient" }

// Solve implements solver.Solver.
func (Gradient) Solve(ctx context.Context, rows *design.Design, penalty objective.Penalty, control solver.Control) (*solver.Solution, error) {
	p, _ := objective.AsElasticNet(penalty)
	n, err := newNet(ctx, rows, p)
	if err != nil {
		return nil, err
	}
	g := glide{net: n, penalty: p, rounds: control.Rounds}
	g.at, err = n.begin(ctx, p, control.Start)
	if err != nil {
		return nil, err
	}
	g.x = g.at.X
	err = g.run(ctx, control)
	s, outOfRange := g.solution()
	return s, cmp.Or(err, outOfRange)
}

// A glide is the state of the method.
type glide struct {
	net
	penalty objective.ElasticNet
	// x is the last step's end, and at is where the momentum has carried that.
	x      []float64
	at     design.Point
	rounds int
}

func (g *glide) solution() (*solver.Solution, error) {
	s, err := g.solutionOf(g.penalty, g.x, g.at, g.rounds)
	s.Preconditioner, s.HeldOut = precond.Diagonal{}, g.HeldOut(g.at)
	return s, err
}

func (g *glide) run(ctx context.Context, control solver.Control) error {
	// The guess of the curvature rises after a step that was too long, and falls when the momentum is dropped.
	const rise, fall = 2, 0.8
	// A streak of n rounds with momentum shows a condition of about n²/8.
	streak, longest := 0.0, 4.0
	for curvature := g.MeanCurvature(g.at); ; {
		next, size, onward := g.threshold(curvature)
		longest = max(longest, streak)
		relative := smooth.Ratio(size*longest*longest/4, length(next, g.norms))
		if relative <= control.Tol || size*curvature <= g.noise(g.at)/8 {
			g.x = next
			return nil
		}
		if g.rounds >= control.MaxRounds {
			return solver.TooFewRounds(g.rounds, relative)
		}
		streak++
		if onward < 0 {
			streak = 0
		}
		y := make([]float64, len(next))
		for j, v := range next {
			y[j] = v + streak/(streak+3)*(v-g.x[j])
		}
		points, err := g.EvaluateAll(ctx, [][]float64{y})
		if err != nil {
			return err
		}
		g.rounds++
		if !g.bendsLess(points[0], curvature) {
			g.x, curvature, streak = g.at.X, curvature*rise, -1
			continue
		}
		g.at, g.x = points[0], next
		if streak == 0 && onward < 0 {
			curvature *= fall
		}
		if control.Progress != nil {
			s, _ := g.solution() // the result reports a coefficient out of range
			if err := control.Progress(*s); err != nil {
				return err
			}
		}
	}
}

// threshold returns where a step from the point ends, its size, and its product with the move from x.
func (g *glide) threshold(curvature float64) (next []float64, size, onward float64) {
	next = make([]float64, len(g.x))
	for j, norm := range g.norms {
		if norm == 0 || g.rests(g.penalty, g.at, j) {
			continue
		}
		reach := 1 / (curvature * norm * norm)
		next[j] = g.term(g.penalty, j).Prox(j, g.at.X[j]-reach*g.at.Gradient[j], reach)
		step := (next[j] - g.at.X[j]) * norm
		size, onward = size+step*step, onward+step*(next[j]-g.x[j])*norm
	}
	return next, math.Sqrt(size), onward
}

// bendsLess reports whether the gradient has changed, on the way to a point, as little as a curvature allows.
func (g *glide) bendsLess(to design.Point, curvature float64) bool {
	var bend, change float64
	for j, norm := range g.norms {
		if step, slope := to.X[j]-g.at.X[j], to.Gradient[j]-g.at.Gradient[j]; step != 0 {
			bend, change = bend+step*slope, change+slope*slope/(norm*norm)
		}
	}
	return to.Usable() && (change <= curvature*bend || math.Sqrt(change) <= g.noise(g.at))
}
