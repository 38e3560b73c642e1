package solve

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/rng"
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
func (c *crew) blur(ctx context.Context, at point, s draw, negligible func(size) bool) (size, error) {
	var blur size
	noise, words := make([]float64, c.Cols+1), make([]uint32, c.Cols+3)
	for probe := range blurProbes {
		rng.New(s.seed, rng.Probes, probe).Normals(noise, 0, words)
		floats.Mul(noise, c.norms)
		floats.Scale(gradientRounding*math.Sqrt(2*at.value), noise)
		direction, err := c.direction(ctx, noise, s)
		if err != nil {
			return size{}, err
		}
		step := c.stepSize(noise, direction, 1)
		if !negligible(step) {
			hp, err := c.hessianTimes(ctx, direction)
			if err != nil {
				return size{}, err
			}
			if exact := -floats.Dot(noise, direction) / floats.Dot(direction, hp); exact > 0 && exact < 1 {
				step = c.stepSize(noise, direction, exact)
			}
		}
		blur = blur.atLeast(step)
	}
	return blur, nil
}
