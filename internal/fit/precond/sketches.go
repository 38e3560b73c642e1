package precond

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/factor/hessian"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/smooth"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
	"github.com/sketchopt/sketchopt/internal/kernel/sketching"
	"github.com/sketchopt/sketchopt/internal/objective"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/sjlt"
)

// Sketches has each worker factor a sketch of its own, and averages their inverses. Its settings
// are as in sketchopt.Newton.
type Sketches struct {
	Sketch     kernels.Sketch
	Sizes      []int
	Correction averaging.Correction
	Solver     averaging.Solver
	// Reduced lets a sketch's Gram matrix have reduced precision.
	Reduced bool
	// DefaultSize, unless it is zero, takes the place of the usual one.
	DefaultSize int
	// Warnings are about the settings.
	Warnings []string
	// ByRows says that they are Woodbury's. Each worker then finds for itself if it has the memory.
	ByRows bool

	// Bind sets the rest. The moments are those of each worker's directions with no penalty.
	name    string
	moments []averaging.Moments
	// keep says that workers are to keep sketches that their factors need.
	keep bool
	// sigma is the paper's σ, once it has been measured. The squared loss's never changes.
	sigma *float64
}

func (s *Sketches) String() string { return cmp.Or(s.name, "sketch") }

// Bind checks the settings against an objective, and gives it workers that sketch. It returns the
// settings with their defaults filled in, and a size for each worker.
func (s Sketches) Bind(o *smooth.Objective) (*Sketches, error) {
	if s.Sketch == nil {
		s.Sketch = sjlt.Sketch{}
	}
	if s.Correction == nil {
		s.Correction = averaging.Adaptive{}
	}
	s.DefaultSize = cmp.Or(s.DefaultSize, usualSize(&o.Design, o.Lambda))
	if err := cmp.Or(checkCorrection(s.Correction), CheckSolver(s.Solver, o.Lambda)); err != nil {
		return nil, err
	}
	if err := s.size(o); err != nil {
		return nil, err
	}
	for worker := range s.Sizes {
		s.moments = append(s.moments, s.momentsOf(o, worker))
	}
	largest := slices.Max(s.Sizes)
	order := hessian.Order(s.Solver, largest, o.Cols, o.Lambda)
	switch {
	case !s.none():
	case order == o.Cols:
		s.name = Gram{Reduced: s.Reduced}.String()
	default:
		s.name = woodbury
	}
	s.keep = (order < o.Cols || s.Solver != averaging.SolveByShape && s.Solver != averaging.SolveCholesky) && s.hasRoomToKeep(&o.Design, largest, order)
	o.SetSketch(s.Sketch, s.Correction, s.Solver)
	if err := s.checkMemory(o, largest); err != nil || largest <= max(s.DefaultSize, usualSize(&o.Design, o.Lambda)) {
		return &s, err
	}
	return &s, sketching.CheckSize(largest, o.Rows, o.Cols)
}

// IfWorthwhile returns the settings, but with no sketch if one worker has no more rows than it would.
func (s Sketches) IfWorthwhile(d *design.Design, lambda float64) Sketches {
	if d.Workers == 1 && d.Rows <= cmp.Or(s.DefaultSize, usualSize(d, lambda)) {
		s.Sketch = kernels.Identity{}
	}
	return s
}

// none reports whether the workers use their rows as they are.
func (s *Sketches) none() bool { return s.Sketch == kernels.Identity{} }

// Sampled reports whether a sketch sees only some rows, and so may have less rank than A.
func (s *Sketches) Sampled() bool {
	switch s.Sketch.(type) {
	case kernels.Uniform, kernels.Hybrid:
		return true
	}
	return false
}

// CheckSolver returns an error unless workers can solve in that way.
func CheckSolver(s averaging.Solver, lambda float64) error {
	switch {
	case s < averaging.SolveByShape || s > averaging.SolveWoodbury:
		return fault.Input("the method's Solver is %d, which is no solver's value", s)
	case s == averaging.SolveWoodbury && lambda == 0:
		return fault.Input("Woodbury's identity needs a positive penalty: give one, or use Cholesky")
	}
	return nil
}

func checkCorrection(correction averaging.Correction) error {
	switch c, _ := correction.(averaging.Paper); {
	case !(c.Sigma >= 0) || !check.Finite(c.Sigma):
		return fault.Input("σ is %v; it must be positive and finite", c.Sigma)
	case c.Rule < averaging.MeanSingularValue || c.Rule > averaging.MeanRootCurvature:
		return fault.Input("the rule for σ is %d, which is no rule's value", c.Rule)
	case c.Sigma != 0 && c.Rule != 0:
		return fault.Input("σ has both a value and a rule; give one")
	}
	return nil
}

// size sets the rows of each worker's sketch.
func (s *Sketches) size(o *smooth.Objective) error {
	given := s.Sizes
	if len(given) > 1 && len(given) != o.Workers {
		return fault.Input("there are %d sketch sizes for %d workers: give one size, or one for each", len(given), o.Workers)
	}
	s.Sizes = make([]int, o.Workers)
	for worker := range s.Sizes {
		first, end := o.Held(worker)
		limit, size, least := math.MaxInt, s.DefaultSize, 1
		if bounded, ok := s.Sketch.(kernels.Bounded); ok {
			limit = bounded.MaxRows(end - first)
		}
		if s.none() {
			size, least = limit, limit
		} else if o.Lambda == 0 {
			least = min(sketching.MinRows(o.Cols), limit)
		}
		if len(given) > 0 {
			size = given[worker%len(given)]
			if size > limit && s.Warnings == nil {
				s.Warnings = []string{fmt.Sprintf("the sketch size is %d, not %d: this sketch has no more for %d rows", limit, size, end-first)}
			}
		}
		s.Sizes[worker] = min(size, limit)
		if size < least && s.none() {
			return fault.Input("a sketch size does not apply with no sketch")
		}
		if size < least {
			return fault.Input("the sketch size %d is too small for %d columns: it must be at least %d", size, o.Cols, least)
		}
	}
	return nil
}

// momentsOf takes a shard as a sample without replacement, and so as a first stage of its sketch.
func (s *Sketches) momentsOf(o *smooth.Objective, worker int) averaging.Moments {
	first, end := o.Held(worker)
	if _, none := s.Correction.(averaging.NoCorrection); none || o.Lambda > 0 {
		return averaging.Moments{Theta1: 1, Theta2: 1}
	}
	if rows := end - first; rows < o.Rows && rows < sketching.MinRows(o.Cols) { // it has no θ
		return averaging.Moments{Theta1: 1, Theta2: 2}
	}
	shard1, shard2 := sketching.OrthogonalTheta(end-first, o.Rows, o.Cols)
	sketch1, sketch2 := kernels.Theta(s.Sketch, s.Sizes[worker], end-first, o.Cols)
	return averaging.Moments{Theta1: shard1 * sketch1, Theta2: shard2 * sketch2}
}

// hasRoomToKeep counts every sketch and factor that may be on this machine. A barrier draws so
// many that its sketches are not let outweigh half of A.
func (s *Sketches) hasRoomToKeep(d *design.Design, size, order int) bool {
	held := 1.0
	if d.Runners() > 0 {
		held = float64(d.Workers)
	}
	sketches := held * sketching.Values(size, d.Cols)
	_, barrier := d.Family.(objective.Barrier)
	return memory.Holds(2*(sketches+held*float64(order)*float64(order))) && (!barrier || sketches <= d.Shape.Elements/2)
}

// checkMemory counts a sketch, its Gram matrix and a factor for each thread or process that runs workers
// here, and the factor that every other worker keeps. Workers elsewhere know their own machines.
func (s *Sketches) checkMemory(o *smooth.Objective, size int) error {
	order, runners := float64(hessian.Order(s.Solver, size, o.Cols, o.Lambda)), min(o.Runners(), o.Workers)
	sketch := sketching.Values(size, o.Cols)
	if s.none() {
		sketch = 0
	}
	if runners == 0 || s.ByRows {
		return nil
	}
	what := fmt.Sprintf("sketches of %d × %d for %s", size, o.Cols, fault.Count(o.Workers, "worker"))
	if err := memory.Check(what, float64(runners)*sketch+float64(runners+o.Workers)*order*order); err != nil {
		return fmt.Errorf("%w: use a smaller sketch, fewer workers, or the default method", err)
	}
	return nil
}

// planSketches takes the cheapest SJLT that needs under a fifth of the memory of a dense A, if
// that beats QR. The sketches of sorted shards would make a poor preconditioner.
func planSketches(t Task) (Preconditioner, float64) {
	const nonzeros, aspect, sketchPasses, digits = 4, 3, 6, 11
	if !t.quadratic() || t.Sharded || !t.factors() {
		return nil, 0
	}
	rows, least := 0.0, t.QR(t.Rows)+2*t.Read()+t.rounds(exactRounds)
	for m := max(aspect*t.Cols, LeastSize); m <= t.Rows/6; m *= 1.25 {
		// Each round leaves √(d/m) of the error, and an ill-conditioned problem has few digits to find.
		rounds := digits/math.Log10(m/t.Cols)*2 + 4
		if cost := sketchPasses*(t.Pass()-t.Read()) + 2*t.Read() + t.QR(m) + t.rounds(rounds); cost < least {
			rows, least = math.Round(m), cost
		}
	}
	if rows == 0 {
		return nil, 0
	}
	size := max(int(rows)/t.Workers, aspect*int(t.Cols), 4*nonzeros)
	// A multiple of a preconditioner is as good, so it needs no correction.
	return &Sketches{Sketch: sjlt.Sketch{Nonzeros: nonzeros}, Sizes: []int{size}, Correction: averaging.NoCorrection{}}, least
}

// Woodbury returns the settings for fewer rows than columns. Each worker inverts the Hessian of its
// rows as they are, by a factor that has the order of the rows.
func Woodbury(solver averaging.Solver) *Sketches {
	return &Sketches{Sketch: kernels.Identity{}, Correction: averaging.NoCorrection{}, Solver: solver, ByRows: true, name: woodbury}
}

const woodbury = "woodbury"

func planWoodbury(t Task) (Preconditioner, float64) {
	if !t.wide() || !t.factors() {
		return nil, 0
	}
	return Woodbury(averaging.SolveByShape), lastResort
}
