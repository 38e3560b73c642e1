package main

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/sjlt"
)

// An algorithm is the part of a report that says what ran.
type algorithm struct {
	Method         string `json:"method"`
	Solver         string `json:"solver"`
	Preconditioner string `json:"preconditioner"`
	Sketch         string `json:"sketch"`
	SketchSizes    []int  `json:"sketch_sizes,omitempty"`
	Precision      string `json:"precision,omitempty"`
	Workers        int    `json:"workers"`

	crew string
}

// growing is the preconditioner whose one sketch the workers make together.
const growing = "growing-sketch"

// describe returns the algorithm of a Result.
func describe(res *sketchopt.Result, opts sketchopt.Options) algorithm {
	ran := res.Method
	a := algorithm{Method: ran.String(), Solver: res.Solver, Preconditioner: res.Preconditioner, Sketch: "none", Workers: res.Workers, crew: fault.Count(res.Workers, "worker")}
	if opts.Shard {
		a.crew = fault.Count(res.Workers, "shard")
	}
	switch m := ran.(type) {
	case sketchopt.PCG:
		a.Precision = "double"
		if m.Precision == sketchopt.ReducedPrecision {
			a.Precision = "reduced"
		}
		a.setSketch(m.Sketch, m.SketchSizes)
		if m.Solver == averaging.SolveCG || a.Preconditioner == growing {
			a.Precision = ""
		}
	case sketchopt.Newton:
		a.setSketch(m.Sketch, m.SketchSizes)
	case sketchopt.IHS:
		a.setSketch(m.Sketch, m.SketchSizes)
	case sketchopt.OneShot:
		a.setSketch(m.Sketch, m.SketchSizes)
	}
	return a
}

func (a *algorithm) setSketch(s kernels.Sketch, sizes []int) {
	switch s.(type) {
	case kernels.Identity:
	case sjlt.Sketch:
		a.Sketch, a.SketchSizes = "sjlt", sizes
	default:
		a.Sketch, a.SketchSizes = strings.ToLower(reflect.TypeOf(s).Name()), sizes
	}
}

// summary puts it in a few words.
func (a algorithm) summary() string {
	with := "no sketch"
	switch sizes := a.SketchSizes; {
	case a.Preconditioner == growing && len(sizes) == 1:
		return fmt.Sprintf("%s, %s with one sketch, grown to %d rows", a.Method, a.crew, sizes[0])
	case len(sizes) == 1:
		with = fmt.Sprintf("%s sketches of %d rows", a.Sketch, sizes[0])
	case len(sizes) > 1:
		with = fmt.Sprintf("%s sketches of %d to %d rows", a.Sketch, slices.Min(sizes), slices.Max(sizes))
	}
	if a.Precision != "" {
		with += ", in " + a.Precision + " precision"
	} else if a.Method == "pcg" {
		with += " and no factor"
	}
	return fmt.Sprintf("%s, %s with %s", a.Method, a.crew, with)
}
