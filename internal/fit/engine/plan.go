package engine

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/fit/precond"
	"github.com/sketchopt/sketchopt/internal/fit/smooth"
	"github.com/sketchopt/sketchopt/internal/fit/solver"
	"github.com/sketchopt/sketchopt/internal/fit/solver/lasso"
	"github.com/sketchopt/sketchopt/internal/kernel/sliced"
	"github.com/sketchopt/sketchopt/internal/objective"
	"github.com/sketchopt/sketchopt/sjlt"
)

// These are the default tolerances on the relative error, and on a relative duality gap.
const usualTol, usualGap = 1e-10, 1e-12

// plan returns the ladder of the task's problem and method.
func (e *Engine) plan(ctx context.Context) (ladder []rung, err error) {
	ridge, isRidge := e.Penalty.(objective.Ridge)
	l1, isLasso := e.Penalty.(objective.Lasso)
	_, isNet := objective.AsElasticNet(e.Penalty)
	_, projects := e.Family.(objective.Barrier)
	if isLasso && e.rows.Quadratic {
		return e.planLasso(l1)
	}
	m := &e.Method
	if err := m.check(projects); err != nil {
		return nil, err
	}
	if isRidge && !projects && m.Name != Auto && m.Name != Direct {
		guarded := m.Name != OneShot && m.Safeguard != averaging.NoSafeguard
		if err := m.Sketches.ChooseDefaults(ctx, smooth.New(e.rows, ridge), e.Seed, guarded); err != nil {
			return nil, err
		}
	}
	switch {
	case projects:
		return e.planProjection(ridge), nil
	case !isRidge && m.Name != Auto && m.Name != Direct:
		return nil, fault.Input("the method %s does not apply to this penalty: use the default", m.Name)
	case e.rows.Margins > 1:
		return e.planJoint()
	case !isRidge && isNet && !e.rows.Kinked:
		return planElasticNet(lasso.Path{}), nil
	case !isRidge:
		return []rung{{Solver: solver.Coordinate{}, method: Method{Name: Direct}, tol: usualTol}}, nil
	case m.Name == Auto && e.isTiny():
		return tinyLadder, nil
	case m.Name == Auto:
		ladder = e.afterPacking(e.addCandidates(nil))
	case m.Name == Direct || m.isUnsketched():
		var list []precond.Preconditioner
		list, err = e.listUnsketched(ridge)
		ladder = e.addRungs(nil, list)
	default:
		ladder = []rung{e.planSketched()}
	}
	if !e.rows.Quadratic {
		ladder = append(ladder, e.planCare()...)
	}
	return ladder, err
}

// tinyLadder is extended only if it falls short, as a tiny fit would notice the cost model.
var tinyLadder = []rung{{Solver: solver.Tiny{}, method: unsketched(averaging.SolveByShape)}}

func (e *Engine) isTiny() bool {
	inMemory, _ := e.rows.InMemory()
	return inMemory && e.rows.Quadratic && e.rows.Shape.Tiny() && e.rows.Workers == 1 && e.Pool == nil && e.Start == nil && e.Progress == nil
}

// afterPacking puts solver.Packed before a ladder, where that suits.
func (e *Engine) afterPacking(ladder []rung) []rung {
	if e.Method.Name != Auto || e.Penalty.(objective.Ridge).Lambda == 0 || !e.packs() {
		return ladder
	}
	packed := rung{Solver: solver.Packed{}, method: unsketched(averaging.SolveCG)}
	if !e.rows.Quadratic {
		packed.tol = usualTol
	}
	ladder[0].resumes = true
	return slices.Insert(ladder, 0, packed)
}

// packs reports whether the rows are here, and with a ridge penalty would take a diagonal's many rounds.
func (e *Engine) packs() bool {
	d, task := e.rows, e.costing()
	task.Penalised = true
	if held, _ := d.InMemory(); !held || !d.Shape.Sparse || d.Kinked || d.Workers > 1 || e.Pool != nil || d.Targets > 1 || !memory.Holds(e.packedValues()) {
		return false
	}
	_, diagonal := precond.Candidates(task)[0].(precond.Diagonal)
	return diagonal && max(d.Rows, d.Cols) < math.MaxInt32
}

// packedValues counts the numbers that solver.Packed holds.
func (e *Engine) packedValues() float64 {
	const perEntry, perVector = 5, 12
	s := e.rows.Shape
	return perEntry*s.Elements + perVector*float64(sliced.Stride(e.rows.Margins))*(s.Rows+s.Cols)
}

// addCandidates adds a rung for each preconditioner that the cost model lists.
func (e *Engine) addCandidates(ladder []rung) []rung {
	return e.addRungs(ladder, precond.Candidates(e.costing()))
}

func (e *Engine) costing() precond.Task {
	d := e.rows
	return precond.Task{
		Shape: d.Shape, Workers: d.Workers, Targets: d.Targets, Sharded: d.Sharded(), Family: d.Family, Penalised: e.Penalty.(objective.Ridge).Lambda > 0,
		Limit: e.Limit,
	}
}

// listUnsketched is for Direct, and for PCG with no sketch.
func (e *Engine) listUnsketched(penalty objective.Ridge) ([]precond.Preconditioner, error) {
	d, s := e.rows, e.Method.Sketches
	list := []precond.Preconditioner{precond.Gram{}, precond.QR{}}
	switch {
	case s.Sizes != nil || s.Correction != nil:
		return nil, fault.Input("a sketch size or a correction does not apply to pcg with no sketch")
	case s.Solver == averaging.SolveCG && !d.Quadratic && penalty.Lambda == 0:
		return nil, fault.Input("with no factor, only a positive penalty can show that this loss has converged: give one, or use Cholesky")
	case s.Solver == averaging.SolveCG:
		list = []precond.Preconditioner{precond.Diagonal{}}
	case s.Solver == averaging.SolveWoodbury || s.Solver == averaging.SolveByShape && d.Rows < d.Cols:
		list = []precond.Preconditioner{precond.Woodbury(s.Solver)}
	case e.Method.Name == Direct && d.Quadratic:
		list = list[1:]
	case s.Reduced && !d.Shape.Sparse:
		list = []precond.Preconditioner{precond.Gram{Reduced: true}, precond.Gram{Retry: true}, precond.QR{}}
	case s.Solver == averaging.SolveByShape && d.Shape.Eliminable(d.Workers):
		list = slices.Insert(list, 0, precond.Preconditioner(precond.Eliminated{}))
	}
	return list, precond.CheckSolver(s.Solver, penalty.Lambda)
}

// addRungs pairs each preconditioner with the solver that suits it and the loss.
func (e *Engine) addRungs(ladder []rung, list []precond.Preconditioner) []rung {
	d := e.rows
	ladder = slices.Grow(ladder, len(list))
	growing := false
	for k, p := range list {
		r := rung{method: e.nameFor(p), resumes: growing} // a sketch may have come most of the way
		sketches, _ := p.(*precond.Sketches)
		_, diagonal := p.(precond.Diagonal)
		_, growing = p.(*precond.Growing)
		if diagonal || growing {
			r.rounds = precond.RoughRounds
		}
		switch byRows := sketches != nil && sketches.ByRows; {
		case d.Quadratic && byRows:
			ladder = e.addWide(ladder, r)
			continue
		case d.Quadratic:
			r.Solver = &solver.Refine{Preconditioner: p, Precise: d.Shape.Precise(e.Method.Name == Direct)}
		case sketches != nil:
			r.Solver, r.tol = solver.Newton{Sketches: *sketches}, usualTol
		case diagonal || growing || p == precond.Eliminated{}:
			r.Solver, r.tol = e.descent(list[k:k+1]), usualTol
		default: // it goes down the rest of the list as the Hessian changes
			r.Solver, r.tol = e.descent(list[k:]), usualTol
			return append(ladder, r)
		}
		ladder = append(ladder, r)
	}
	return ladder
}

// nameFor returns the method by which a caller would ask for a preconditioner.
func (e *Engine) nameFor(p precond.Preconditioner) Method {
	switch e.Method.Name { //nolint:exhaustive // the others list no preconditioners
	case Direct:
		return e.Method
	case PCG:
		return unsketched(e.Method.Sketches.Solver)
	}
	direct := e.rows.Kinked
	switch p := p.(type) {
	case precond.Diagonal:
		return unsketched(averaging.SolveCG)
	case *precond.Growing: // none asks for it, but this has the same kind of factor
		return Method{Name: PCG, Sketches: precond.Sketches{Sketch: sjlt.Sketch{}, Correction: averaging.Adaptive{}, Solver: averaging.SolveWoodbury}}
	case precond.QR:
		direct = true
	case *precond.Sketches:
		direct = direct || p.ByRows && e.rows.Quadratic
	}
	if direct {
		return Method{Name: Direct}
	}
	return unsketched(averaging.SolveByShape)
}

// addWide factors the rows, and then the columns if they are few enough.
func (e *Engine) addWide(ladder []rung, r rung) []rung {
	if held, _ := e.rows.InMemory(); !held && e.Shard {
		r.warnings = []string{"the exact factor of a problem with fewer rows than columns took a copy of every shard's rows in one process"}
	}
	r.Solver = &solver.Wide{}
	ladder = append(ladder, r)
	if e.rows.Cols > solver.MaxFactoredCols {
		return ladder
	}
	r.Solver = &solver.Refine{Preconditioner: precond.QR{}, Precise: true}
	return append(ladder, r)
}

// descent keeps its Hessians, unless exact ones were asked for or a kink would make nonsense of an old one.
func (e *Engine) descent(list []precond.Preconditioner) solver.Descent {
	m := solver.Descent{Preconditioners: list}
	if first, _ := list[0].(precond.Gram); e.Method.Name != Direct && !e.rows.Kinked {
		m.Passes = e.rows.Shape.GramPasses(first.Reduced)
		if list[0] == (precond.Eliminated{}) {
			m.Passes = e.rows.Shape.Elimination() / e.rows.Shape.Pass()
		}
	}
	return m
}

// planSketched is for a method that was asked for, and has the workers sketch.
func (e *Engine) planSketched() rung {
	m := e.Method
	switch {
	case m.Name == OneShot && e.rows.Sharded():
		return rung{Solver: solver.Stacked{Sketches: m.Sketches}, method: m}
	case m.Name == OneShot:
		return rung{Solver: solver.OneShot{Sketches: m.Sketches}, method: m}
	case m.Name == PCG && e.rows.Quadratic:
		return rung{Solver: &solver.Refine{Preconditioner: &m.Sketches, Precise: e.rows.Shape.Precise(false)}, method: m}
	}
	return rung{Solver: m.newton(), method: m, tol: usualTol}
}

// planLasso takes proximal Newton steps if there is to be no sketch, and otherwise follows a barrier.
func (e *Engine) planLasso(penalty objective.Lasso) ([]rung, error) {
	m, s, shape := &e.Method, e.Method.Sketches, e.rows.Shape
	plain := s.Sizes == nil && s.Correction == nil && (s.Solver == averaging.SolveByShape || s.Solver == averaging.SolveCholesky)
	switch {
	case penalty.Lambda == 0:
		return nil, fault.Input("the Lasso needs a positive penalty λ; with none, it is least squares")
	case m.Name == Auto || m.isUnsketched() && plain:
		return []rung{
			{Solver: lasso.Proximal{Reduced: s.Reduced && !shape.Sparse || m.Name == Auto && shape.Reduces()}, method: unsketched(s.Solver), tol: usualGap},
			{
				Solver: lasso.BarrierOnSets{Barrier: lasso.Barrier{Auto: true}}, method: Method{Name: Newton}, tol: usualGap, resumes: true,
				follows: func(out outcome) bool { return errors.Is(out.err, fault.ErrUnsuited) },
			},
		}, nil
	case s.Reduced && !m.isUnsketched():
		return nil, fault.Input("the Lasso has reduced precision only with no sketch: use kernels.Identity (--sketch none)")
	}
	err := m.check(true)
	return []rung{{Solver: lasso.Barrier{Newton: m.newton()}, method: *m, tol: usualGap}}, err
}

// planElasticNet does without a matrix only if that would be too large.
func planElasticNet(first solver.Solver) []rung {
	return []rung{
		{Solver: first, method: Method{Name: Direct}, tol: usualTol},
		{
			Solver: lasso.Gradient{}, method: Method{Name: Direct}, tol: usualTol, rounds: precond.RoughRounds, resumes: true,
			follows: func(out outcome) bool { return errors.Is(out.err, fault.ErrUnsuited) },
		},
	}
}

// planProjection follows the barrier to its end, or solves it for one weight.
func (e *Engine) planProjection(penalty objective.Ridge) []rung {
	m := e.Method
	if penalty.Lambda > 0 {
		return []rung{e.planSketched()}
	}
	barrier := lasso.Barrier{Newton: m.newton(), Auto: m.Name == Auto}
	m.Name = cmp.Or(m.Name, Newton)
	return []rung{{Solver: lasso.Projection{Barrier: barrier}, method: m, tol: usualGap}}
}
