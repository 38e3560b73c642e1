package paper

import (
	"context"
	"fmt"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/linalg"
)

// timedFigure starts Figure 3 or 5. Workers that share a few cores pay for each other's
// time, as the paper's did not, so a second panel counts iterations.
func timedFigure(title, setting string) *Figure {
	f := &Figure{Title: title, setting: setting, yLabel: excessLabel, panels: []panel{
		{title: "against time", xLabel: secondsLabel},
		{title: "against iterations", xLabel: iterationLabel},
	}}
	f.notef("series\tseconds to iteration 1\titerations to %[1]g\tseconds to %[1]g\titerations in all\tseconds in all\tfinal excess", target)
	return f
}

// addTimed adds a run to a timedFigure.
func (f *Figure) addTimed(name string, t trace, s style) {
	s.marked = true
	f.panels[0].series = append(f.panels[0].series, series{name, t.bySeconds(), s})
	f.panels[1].series = append(f.panels[1].series, series{name, t.byIteration(), s})
	seconds, last := "-", t.last()
	if it, ok := t.reached(); ok {
		seconds = fmt.Sprintf("%.3g", it.seconds)
	}
	f.notef("%s\t%.3g\t%s\t%s\t%d\t%.3g\t%.1e", name, t.first().seconds, t.roundsToTarget(), seconds, last.round, last.seconds, last.excess)
}

// Timed has the numbers of the figures that are against time, which alone use a Venue.
var Timed = []int{3, 5}

// A Venue is where workers run.
type Venue interface {
	// Place puts rows where the workers can have them.
	Place(ctx context.Context, rows linalg.RowBlock) (Fit, error)
	// String names it, and says what its times include.
	String() string
}

// A Fit is sketchopt.Fit on rows that have been placed.
type Fit func(context.Context, sketchopt.Problem, sketchopt.Options) (*sketchopt.Result, error)

// place moves a problem to the venue, if there is one, and says so on the figure.
func (c Config) place(ctx context.Context, f *Figure, p *problem) (err error) {
	if c.Venue != nil {
		f.setting += "\n" + c.Venue.String()
		p.fit, err = c.Venue.Place(ctx, p.rows)
	}
	return err
}
