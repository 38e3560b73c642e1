package main

import (
	"fmt"
	"strings"

	"github.com/sketchopt/sketchopt/internal/base/fault"
)

// heading says what was solved.
func (r report) heading() string {
	rows := fault.Count(r.Rows, "row")
	if r.isProjection() {
		return fmt.Sprintf("projection of %s within ±%v, for %s, %s", fault.Printable(r.Point), r.Bound, fault.Count(len(r.Features), "column"), rows)
	}
	target := fault.Count(len(r.Fits), "target")
	if r.Target != nil {
		target = fault.Printable(*r.Target)
	}
	if r.Labels != nil {
		target += fmt.Sprintf(" (%s against %s)", fault.Printable(r.Labels[1]), fault.Printable(r.Labels[0]))
	}
	return fmt.Sprintf("%s%s of %s on %s, %s", r.Model, r.penalty(), target, fault.Count(len(r.Features), "feature"), rows)
}

// penalty describes any that there is, and leaves out what the model's name implies.
func (r report) penalty() string {
	if r.L1Ratio == nil {
		return ""
	}
	text := fmt.Sprintf("λ = %v", *r.Lambda)
	if r.path != nil {
		text = fmt.Sprintf("λ = %.6g", *r.Lambda)
	}
	if *r.L1Ratio != usualL1Ratio(r.Model) {
		text += fmt.Sprintf(", L1 ratio %v", *r.L1Ratio)
	}
	if *r.Standardize {
		text += ", standardised"
	}
	return " (" + text + ")"
}

// String returns the report as tables.
func (r report) String() string {
	var b strings.Builder
	b.WriteString(r.heading() + "\n\n")
	if r.path != nil {
		r.writePath(&b)
	}
	if r.Fits == nil {
		r.writeFit(&b, r.fits()[0])
	} else {
		r.writeTargets(&b)
	}
	fmt.Fprintf(&b, "method     %s\n", r.summary())
	fmt.Fprintf(&b, "status     %s\n", r.status())
	fmt.Fprintf(&b, "solver     %s, preconditioned by %s\n", r.Solver, r.Preconditioner)
	fmt.Fprintf(&b, "time       %.3f s to read, %.3f s to solve\n", r.Seconds.Read, r.Seconds.Solve)
	return b.String()
}

func (r report) writeFit(b *strings.Builder, fit targetFit) {
	r.writeCoefficients(b, fit)
	fmt.Fprintf(b, "\nobjective  %.12g\n", fit.Objective)
	if fit.Gap != nil {
		fmt.Fprintf(b, "gap        %.1e\n", *fit.Gap)
	}
	if fit.Stats != nil {
		fit.Stats.writeSummary(b, len(r.Features))
	}
}

func (r report) writeTargets(b *strings.Builder) {
	const many, few = 6, 3
	shown := r.Fits
	if r.brief && len(shown) > many {
		shown = shown[:few]
	}
	for _, fit := range shown {
		fmt.Fprintf(b, "target     %s\n\n", fault.Printable(fit.Target))
		r.writeFit(b, fit)
		b.WriteString("\n")
	}
	if len(shown) < len(r.Fits) {
		fmt.Fprintf(b, "(the first %d of %d targets; --all prints all)\n\n", len(shown), len(r.Fits))
	}
	fmt.Fprintf(b, "total      %.12g, the sum of the objectives\n", r.Objective)
}

func (r report) status() string {
	switch {
	case r.EstimatedError != nil && r.Iterations == 1:
		return "AN ESTIMATE of unknown error: more --workers would measure it"
	case r.EstimatedError != nil:
		return fmt.Sprintf("AN ESTIMATE from %s, with a relative error of about %.2g", fault.Count(r.Iterations, "answer"), *r.EstimatedError)
	case r.path != nil && r.Converged:
		return "converged at every λ"
	case r.path != nil:
		return "NOT CONVERGED in some of the path's fits"
	case r.Converged:
		return "converged in " + fault.Count(r.Iterations, "round")
	}
	return "NOT CONVERGED after " + fault.Count(r.Iterations, "round")
}
