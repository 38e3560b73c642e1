package lasso

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A history is the last few steps of one model, each with where it led.
type history []struct{ to, step []float64 }

// mix returns a better end for a step, by Anderson's acceleration: the mean of the last few ends whose
// steps, at unit norms, would most nearly cancel. That undoes a few large errors of a stale Hessian. It
// holds only while the signs stay the same.
func (h *history) mix(to, step, norms []float64) []float64 {
	const depth, independent = 3, 1e-4
	agree := func(a, b []float64) bool {
		return slices.EqualFunc(a[:len(a)-1], b[:len(b)-1], func(x, y float64) bool { return sign(x) == sign(y) })
	}
	if len(*h) > 0 && !agree((*h)[0].to, to) {
		*h = nil
	}
	step = floats.MulTo(make([]float64, len(step)), step, norms)
	mixed := slices.Clone(to)
	var basis history
	for _, old := range slices.Backward(*h) {
		old.to, old.step = floats.SubTo(make([]float64, len(to)), old.to, to), floats.SubTo(make([]float64, len(to)), old.step, step)
		size := floats.Norm(old.step, 2)
		for _, b := range basis {
			share := -floats.Dot(old.step, b.step)
			floats.AddScaled(old.step, share, b.step)
			floats.AddScaled(old.to, share, b.to)
		}
		norm := floats.Norm(old.step, 2)
		if !(norm > independent*size) {
			break
		}
		floats.Scale(1/norm, old.step)
		floats.Scale(1/norm, old.to)
		floats.AddScaled(mixed, -floats.Dot(step, old.step), old.to)
		basis = append(basis, old)
	}
	*h = append((*h)[max(0, len(*h)+1-depth):], history{{to, step}}...)
	if !agree(mixed, to) {
		return slices.Clone(to)
	}
	return mixed
}
