package main

import (
	"bytes"
	"encoding/json"
	"io"
	"slices"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
)

// A report is the result of fit or project. Its JSON fields are a promise to users.
type report struct {
	Model       string   `json:"model"`
	Power       float64  `json:"power,omitempty"`
	Lambda      *float64 `json:"lambda,omitempty"`
	L1Ratio     *float64 `json:"l1_ratio,omitempty"`
	Standardize *bool    `json:"standardize,omitempty"`
	lambdaChoice
	Point         string  `json:"point,omitempty"`
	Bound         float64 `json:"bound,omitempty"`
	BarrierWeight float64 `json:"barrier_weight,omitempty"`
	algorithm
	Rows           int            `json:"rows"`
	DroppedRows    int            `json:"dropped_rows"`
	DroppedBy      map[string]int `json:"dropped_by,omitempty"`
	Target         *string        `json:"target,omitempty"`
	Labels         []string       `json:"labels,omitempty"`
	Offset         string         `json:"offset,omitempty"`
	Exposure       string         `json:"exposure,omitempty"`
	Features       []string       `json:"features"`
	Coef           []float64      `json:"coef"`
	Intercept      float64        `json:"intercept"`
	Fits           []targetFit    `json:"fits,omitempty"`
	Objective      number         `json:"objective"`
	Gap            *number        `json:"gap,omitempty"`
	EstimatedError *number        `json:"estimated_error,omitempty"`
	Stats          *statistics    `json:"stats,omitempty"`
	Converged      bool           `json:"converged"`
	Iterations     int            `json:"iterations"`
	Warnings       []string       `json:"warnings"`
	Seconds        seconds        `json:"seconds"`

	hasIntercept bool
	// byClass says that the Fits are those of one target's classes, which share an objective.
	byClass bool
	// path is nil for a single λ.
	path *sketchopt.Path
	// spreads are nil, or the features' own, by which coefficients in different units are compared.
	spreads []float64
	// brief shortens the text to suit a screen.
	brief bool
}

// A targetFit is what a report has for one of several targets, or for a class, which has no Objective.
type targetFit struct {
	Target    string      `json:"target"`
	Coef      []float64   `json:"coef"`
	Intercept float64     `json:"intercept"`
	Objective *number     `json:"objective,omitempty"`
	Gap       *number     `json:"gap,omitempty"`
	Stats     *statistics `json:"stats,omitempty"`
}

type seconds struct {
	Read  float64 `json:"read"`
	Solve float64 `json:"solve"`
}

// newReport fills in what does not depend on the problem.
func newReport(res *sketchopt.Result, in *input, opts sketchopt.Options, took seconds) report {
	r := report{
		algorithm: describe(res, opts), DroppedRows: in.Incomplete, DroppedBy: in.Missing,
		Features: in.features, Coef: res.X, Intercept: res.Intercept, Objective: number(res.Objective),
		Converged: res.Converged, Iterations: res.Iterations, Warnings: append([]string{}, slices.Concat(in.Warnings, res.Warnings)...),
		Seconds: took,
	}
	r.Rows, _ = in.rows.Dims()
	if isOneShot(res.Method) {
		r.EstimatedError = new(number(res.EstimatedError))
	}
	return r
}

// A number is null in JSON if it is not finite.
type number float64

func (n number) MarshalJSON() ([]byte, error) {
	if !check.Finite(float64(n)) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(n))
}

func (r report) isProjection() bool { return r.Lambda == nil }

// whole returns the fit of the only target, which has no coefficients if its classes do.
func (r report) whole() targetFit {
	return targetFit{Coef: r.Coef, Intercept: r.Intercept, Objective: &r.Objective, Gap: r.Gap, Stats: r.Stats}
}

// writeJSON writes the report as one line. A path goes point by point, since all its coefficients
// together, with their zeros, may not fit in memory.
func (r report) writeJSON(w io.Writer) error {
	var top any = r
	if r.Fits != nil {
		top = struct {
			report
			Coef      *struct{} `json:"coef,omitempty"` // these hide the report's own
			Intercept *struct{} `json:"intercept,omitempty"`
		}{report: r}
	}
	if r.path == nil {
		return encodeJSON(w, top)
	}
	var text bytes.Buffer
	write := func(value any, end, next string) error {
		text.Reset()
		if err := encodeJSON(&text, value); err != nil {
			return err
		}
		text.Truncate(text.Len() - len(end))
		text.WriteString(next)
		_, err := text.WriteTo(w)
		return err
	}
	err := write(top, "}\n", `,"path":[`)
	for k := 0; k < len(r.path.Points) && err == nil; k++ {
		next := ","
		if k == len(r.path.Points)-1 {
			next = "]}\n"
		}
		err = write(r.pathEntry(k), "\n", next)
	}
	return err
}
