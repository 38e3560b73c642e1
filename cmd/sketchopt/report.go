package main

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
)

// A report is the result of fit or project. Its JSON fields are a promise to users.
type report struct {
	Model         string   `json:"model"`
	Lambda        *float64 `json:"lambda,omitempty"`
	Point         string   `json:"point,omitempty"`
	Bound         float64  `json:"bound,omitempty"`
	BarrierWeight float64  `json:"barrier_weight,omitempty"`
	algorithm
	Rows           int            `json:"rows"`
	DroppedRows    int            `json:"dropped_rows"`
	DroppedBy      map[string]int `json:"dropped_by,omitempty"`
	Target         *string        `json:"target,omitempty"`
	Labels         []string       `json:"labels,omitempty"`
	Features       []string       `json:"features"`
	Coef           []float64      `json:"coef"`
	Intercept      float64        `json:"intercept"`
	Objective      number         `json:"objective"`
	Gap            *number        `json:"gap,omitempty"`
	EstimatedError *number        `json:"estimated_error,omitempty"`
	Stats          *statistics    `json:"stats,omitempty"`
	Converged      bool           `json:"converged"`
	Iterations     int            `json:"iterations"`
	Warnings       []string       `json:"warnings"`
	Seconds        seconds        `json:"seconds"`

	hasIntercept bool
}

type seconds struct {
	Read  float64 `json:"read"`
	Solve float64 `json:"solve"`
}

// newReport fills in what does not depend on the problem.
func newReport(res *sketchopt.Result, in *input, solver *solverFlags, read, solve time.Duration) report {
	r := report{
		algorithm: describe(res, solver.opts), DroppedRows: in.Incomplete, DroppedBy: in.Missing,
		Features: in.features, Coef: res.X, Intercept: res.Intercept, Objective: number(res.Objective),
		Converged: res.Converged, Iterations: res.Iterations, Warnings: append([]string{}, slices.Concat(in.Warnings, res.Warnings)...),
		Seconds: seconds{Read: read.Seconds(), Solve: solve.Seconds()},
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

func (r report) isProjection() bool { return r.Target == nil }

// heading says what was solved.
func (r report) heading() string {
	rows := fault.Count(r.Rows, "row")
	if r.isProjection() {
		return fmt.Sprintf("projection of %s within ±%v, for %s, %s", fault.Printable(r.Point), r.Bound, fault.Count(len(r.Features), "column"), rows)
	}
	model := r.Model
	if *r.Lambda > 0 {
		model += fmt.Sprintf(" (λ = %v)", *r.Lambda)
	}
	target := fault.Printable(*r.Target)
	if r.Labels != nil {
		target += fmt.Sprintf(" (%s against %s)", fault.Printable(r.Labels[1]), fault.Printable(r.Labels[0]))
	}
	return fmt.Sprintf("%s of %s on %s, %s", model, target, fault.Count(len(r.Features), "feature"), rows)
}

// String returns the report as a table.
func (r report) String() string {
	var b strings.Builder
	b.WriteString(r.heading() + "\n\n")

	name, value := "feature", "coefficient"
	if r.isProjection() {
		name, value = "column", "x"
	}
	names, values := r.Features, r.Coef
	if r.hasIntercept {
		names, values = append([]string{"(intercept)"}, names...), append([]float64{r.Intercept}, values...)
	}
	width := len(name)
	for _, name := range names {
		width = max(width, utf8.RuneCountInString(fault.Printable(name)))
	}
	heading, cells := r.Stats.columns(len(names))
	fmt.Fprintf(&b, "%-*s  %17s%s\n", width, name, value, heading)
	for j, name := range names {
		fmt.Fprintf(&b, "%-*s  %17.10g%s\n", width, fault.Printable(name), values[j], cells[j])
	}

	fmt.Fprintf(&b, "\nobjective  %.12g\n", r.Objective)
	if r.Gap != nil {
		fmt.Fprintf(&b, "gap        %.1e\n", *r.Gap)
	}
	if r.Stats != nil {
		r.Stats.writeSummary(&b, len(r.Features))
	}
	fmt.Fprintf(&b, "method     %s\n", r.summary())
	fmt.Fprintf(&b, "status     %s\n", r.status())
	fmt.Fprintf(&b, "solver     %s, preconditioned by %s\n", r.Solver, r.Preconditioner)
	fmt.Fprintf(&b, "time       %.3f s to read, %.3f s to solve\n", r.Seconds.Read, r.Seconds.Solve)
	return b.String()
}

func (r report) status() string {
	switch {
	case r.EstimatedError != nil && r.Iterations == 1:
		return "AN ESTIMATE of unknown error: more --workers would measure it"
	case r.EstimatedError != nil:
		return fmt.Sprintf("AN ESTIMATE from %s, with a relative error of about %.2g", fault.Count(r.Iterations, "answer"), *r.EstimatedError)
	case r.Converged:
		return "converged in " + fault.Count(r.Iterations, "round")
	}
	return "NOT CONVERGED after " + fault.Count(r.Iterations, "round")
}
