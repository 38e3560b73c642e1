package design

import (
	"context"
	"math"
	"slices"
)

// Standardized returns the design whose columns have unit variance, by the weights of its rows. A
// constant column keeps its units.
func (d Design) Standardized(ctx context.Context) (*Design, error) {
	const constant = 1e-13 // of the mean, and so within its rounding
	s, err := d.Summarize(ctx)
	centred := s
	if err == nil && !d.Intercept {
		about := d
		about.Intercept = true
		centred, err = about.summarize(ctx, false)
	}
	if err != nil {
		return nil, err
	}
	s.means, s.norms = slices.Clone(s.means), slices.Clone(s.norms)
	origins, units := make([]float64, d.Cols), slices.Repeat([]float64{1}, d.Cols)
	for j := range units {
		deviation := centred.norms[j] / math.Sqrt(s.weight)
		if deviation <= constant*math.Abs(centred.means[j]) {
			continue
		}
		if !d.Shape.Sparse { // so that no product with a unit rounds away a column far from zero
			origins[j], s.means[j] = s.means[j], 0
		}
		units[j] = 1 / deviation
		s.means[j], s.norms[j] = s.means[j]*units[j], s.norms[j]*units[j]
	}
	d.Lens.Origins, d.Lens.Units, d.summary = origins, units, &s
	return &d, nil
}

// ToSource returns a point of the design in the units of its source.
func (d *Design) ToSource(c Coef) Coef {
	if len(d.Lens.Units) == 0 {
		return c
	}
	if c.Intercepts != nil {
		return Join(each(c.Split(), d.ToSource))
	}
	c.X = slices.Clone(c.X)
	for j, unit := range d.Lens.Units {
		c.X[j] *= unit
		c.Intercept -= d.Lens.Origins[j] * c.X[j]
	}
	return c
}

// FromSource undoes ToSource.
func (d *Design) FromSource(c Coef) Coef {
	if c.Intercepts != nil {
		return Join(each(c.Split(), d.FromSource))
	}
	c.X = slices.Clone(c.X)
	for j, unit := range d.Lens.Units {
		c.Intercept += d.Lens.Origins[j] * c.X[j]
		c.X[j] /= unit
	}
	return c
}
