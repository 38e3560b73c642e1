package solve

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/kernel/rng"
)

const (
	// gradientRounding is the typical error of a sum aᵀr, relative to ‖a‖·‖r‖.
	gradientRounding = 2e-17
	// blurProbes makes it unlikely that all miss the direction that matters.
	blurProbes = 3
)

// blur estimates how far the rounding of the gradient at a point moves the Newton step,
// by asking for the directions of gradients that are nothing but such noise. A poor
// sketch overstates it, so an estimate that is not negligible is checked on the data.
func (w *draw) blur(ctx context.Context, at point, negligible func(size) bool) (size, error) {
	var blur size
	for probe := range blurProbes {
		noise := w.noise(at, probe)
		direction, err := w.direction(ctx, noise)
		if err != nil {
			return size{}, err
		}
		step := w.stepSize(noise, direction, 1)
		if !negligible(step) {
			hp, err := w.hessianTimes(ctx, direction)
			if err != nil {
				return size{}, err
			}
			if exact := -floats.Dot(noise, direction) / floats.Dot(direction, hp); exact > 0 && exact < 1 {
				step = w.stepSize(noise, direction, exact)
			}
		}
		blur = blur.atLeast(step)
	}
	return blur, nil
}

// noise returns one draw of the rounding in a point's gradient.
func (w *draw) noise(at point, probe int) []float64 {
	noise := make([]float64, w.Cols+1)
	rng.New(w.seed, rng.Probes, probe).Normals(noise, 0, make([]uint32, w.Cols+3))
	floats.Mul(noise, w.norms)
	floats.Scale(gradientRounding*math.Sqrt(at.rows.squaredSlope), noise)
	return noise
}
