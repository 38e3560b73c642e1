package kernels

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/kernel/pass"
	"github.com/sketchopt/sketchopt/internal/kernel/rng"
	"github.com/sketchopt/sketchopt/internal/kernel/sketching"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/linalg"
)

// Uniform samples m of the n rows with equal chances, and multiplies them by
// √(n/m). They keep their order.
type Uniform struct {
	// Rows and Seed pick S for Apply. Leave them zero for a solver.
	Rows int
	Seed uint64
	// Replace samples with replacement, so that a row may be drawn again.
	Replace bool
	// Threads caps the goroutines of one call. Zero means GOMAXPROCS.
	Threads int
}

// Apply sets dst = S·A. An empty dst is sized.
func (u Uniform) Apply(dst *mat.Dense, a mat.Matrix) { u.settings().Apply(dst, a, u.AddTo) }

// AddTo implements [Sketch].
func (u Uniform) AddTo(ctx context.Context, dst *mat.Dense, a mat.Matrix, p linalg.SketchParams) error {
	p, err := u.settings().Prepare(dst, a, p)
	if err != nil {
		return err
	}
	sample, before := u.sample(a, p)
	return pass.EachRow(ctx, p.Threads, sample, func(i int, row []float64) { floats.Add(dst.RawRowView(before+i), row) })
}

// sample returns the rows of S·A that come from a, and how many come before them.
func (u Uniform) sample(a mat.Matrix, p linalg.SketchParams) (sample *view.View, before int) {
	draw := rng.Stream.Subset
	if u.Replace {
		draw = rng.Stream.Sample
	}
	picks := draw(rng.New(p.Seed, rng.Uniform, 0), p.Rows, p.Total)
	rows, _ := a.Dims()
	before, _ = slices.BinarySearch(picks, p.Offset)
	end, _ := slices.BinarySearch(picks, p.Offset+rows)
	factor := math.Sqrt(float64(p.Total) / float64(p.Rows))
	return view.Of(a).Pick(picks[before:end], p.Offset).Times(factor), before
}

// MaxRows implements [Bounded]. With replacement there is no limit.
func (u Uniform) MaxRows(n int) int {
	if u.Replace {
		return math.MaxInt
	}
	return n
}

// Theta implements [InverseMoments]. The values are right only if no row of the
// matrix has much more leverage than the rest.
func (u Uniform) Theta(m, n, d int) (theta1, theta2 float64) {
	if u.Replace {
		return sketching.GaussianTheta(m, d)
	}
	return sketching.OrthogonalTheta(m, n, d)
}

func (u Uniform) settings() sketching.Settings {
	return sketching.Settings{Name: "kernels.Uniform", Rows: u.Rows, Seed: u.Seed, Threads: u.Threads, Validate: u.validate}
}

func (u Uniform) validate(rows, total int) error {
	if rows > u.MaxRows(total) {
		return fault.Input("cannot sample %d of %d rows without replacement", rows, total)
	}
	return nil
}
