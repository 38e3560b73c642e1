package eigen

import (
	"context"
	"math"
	"slices"
)

// A tridiagonal matrix is symmetric, and has a norm of about 1 or more. beside[i] is element (i, i+1).
type tridiagonal struct{ diagonal, beside []float64 }

// A sweep is rotations of the coordinates first and first+1, then of first+1 and first+2, and so on.
type sweep struct {
	first     int
	rotations []rotation
}

type rotation struct{ cos, sin float64 }

// diagonalize leaves the eigenvalues on the diagonal.
func (t tridiagonal) diagonalize(ctx context.Context) (sweeps []sweep) {
	const rounding = 0x1p-53
	negligible := func(i int) bool {
		return !(math.Abs(t.beside[i]) > rounding*max(1, math.Abs(t.diagonal[i])+math.Abs(t.diagonal[i+1])))
	}
	for last := len(t.diagonal) - 1; last > 0 && ctx.Err() == nil; {
		first := last
		for first > 0 && !negligible(first-1) {
			first--
		}
		if first == last {
			last--
			continue
		}
		sweeps = append(sweeps, t.step(first, last))
	}
	return sweeps
}

// step chases a bulge from one coordinate down to the other.
func (t tridiagonal) step(first, last int) sweep {
	d, e := t.diagonal, t.beside
	half := (d[last-1] - d[last]) / 2
	shift := d[last] - e[last-1]*e[last-1]/(half+math.Copysign(math.Hypot(half, e[last-1]), half))
	x, bulge := d[first]-shift, e[first]
	rotations := make([]rotation, 0, last-first)
	for i := first; i < last; i++ {
		c, s, length := givens(x, bulge)
		if i > first {
			e[i-1] = length
		}
		moved := s * (s*(d[i+1]-d[i]) + 2*c*e[i])
		x = c*s*(d[i+1]-d[i]) + (c-s)*(c+s)*e[i]
		d[i], d[i+1], e[i] = d[i]+moved, d[i+1]-moved, x
		if i+1 < last {
			bulge, e[i+1] = s*e[i+1], c*e[i+1]
		}
		rotations = append(rotations, rotation{c, s})
	}
	return sweep{first, rotations}
}

// givens returns the direction and the length of (x, y), which are not large.
func givens(x, y float64) (cos, sin, length float64) {
	const nearUnderflow = 1e-140
	length = math.Sqrt(x*x + y*y)
	if length < nearUnderflow {
		length = math.Hypot(x, y)
	}
	if length == 0 {
		return 1, 0, 0
	}
	return x / length, y / length, length
}

// unrotate undoes the sweeps on the rows of y.
func unrotate(ctx context.Context, y matrix, sweeps []sweep) {
	for _, s := range slices.Backward(sweeps) {
		if ctx.Err() != nil {
			return
		}
		for i, r := range slices.Backward(s.rotations) {
			upper, lower := y.Row(s.first+i), y.Row(s.first+i+1)
			for j, u := range upper {
				upper[j], lower[j] = r.cos*u-r.sin*lower[j], r.sin*u+r.cos*lower[j]
			}
		}
	}
}
