package paper

import (
	"context"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/linalg"
)

// Timed has the numbers of the figures that are against time, which alone use a Venue.
var Timed = []int{3, 5}

// A Venue is where workers run.
type Venue interface {
	// Place puts rows where the workers can have them, until release is called.
	Place(ctx context.Context, rows linalg.RowBlock) (fit Fit, release func(), err error)
	// String names it, and says what its times include.
	String() string
}

// A Fit is sketchopt.Fit on rows that have been placed.
type Fit func(context.Context, sketchopt.Problem, sketchopt.Options) (*sketchopt.Result, error)

// place moves a problem to the venue, if there is one, and says so on the figure.
func (c Config) place(ctx context.Context, f *Figure, p *problem) (release func(), err error) {
	if c.Venue == nil {
		return func() {}, nil
	}
	f.setting += "\n" + c.Venue.String()
	p.fit, release, err = c.Venue.Place(ctx, p.rows)
	return release, err
}
