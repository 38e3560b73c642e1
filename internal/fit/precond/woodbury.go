package precond

import (
	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/kernels"
)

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
