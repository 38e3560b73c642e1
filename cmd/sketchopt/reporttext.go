package main

import (
	"fmt"
	"strings"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/base/fault"
)

// heading says what was solved.
func (r report) heading() string {
	rows := fault.Count(r.Rows, "row")
	if r.isProjection() {
		return fmt.Sprintf("projection of %s within ±%v, for %s, %s", fault.Printable(r.Point), r.Bound, fault.Count(len(r.Features), "column"), rows)
	}
	text := fmt.Sprintf("%s%s of %s on %s, %s", r.Model, r.settings(), r.subject(), fault.Count(len(r.Features), "feature"), rows)
	if r.Offset != "" {
		text += ", offset " + fault.Printable(r.Offset)
	}
	if r.Exposure != "" {
		text += ", exposure " + fault.Printable(r.Exposure)
	}
	return text
}

// subject names the target, and says how it was read.
func (r report) subject() string {
	if r.Target == nil {
		return fault.Count(len(r.Fits), "target")
	}
	switch target := fault.Printable(*r.Target); {
	case r.byClass:
		return fmt.Sprintf("%s (%d classes)", target, len(r.Labels))
	case r.Labels != nil:
		return fmt.Sprintf("%s (%s against %s)", target, fault.Printable(r.Labels[1]), fault.Printable(r.Labels[0]))
	case modelTraits[sketchopt.ModelKind(r.Model)].twoClasses:
		return target + " (shares)"
	default:
		return target
	}
}

// settings has the power and the penalty, if there are any.
func (r report) settings() string {
	var parts []string
	if r.Power != 0 {
		parts = append(parts, fmt.Sprintf("power %v", r.Power))
	}
	if r.L1Ratio != nil {
		parts = append(parts, r.penalty())
	}
	if parts == nil {
		return ""
	}
	return " (" + strings.Join(parts, ", ") + ")"
}

// penalty leaves out what the model's name implies.
func (r report) penalty() string {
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
	return text
}

// String returns the report as tables.
func (r report) String() string {
	var b strings.Builder
	b.WriteString(r.heading() + "\n\n")
	if r.path != nil {
		r.writePath(&b)
	}
	switch {
	case r.byClass:
		r.writeEach(&b, "class", "classes", r.writeCoefficients)
		r.writeSummary(&b, r.whole())
	case r.Fits != nil:
		r.writeEach(&b, "target", "targets", r.writeFit)
		fmt.Fprintf(&b, "total      %.12g, the sum of the objectives\n", r.Objective)
	default:
		r.writeFit(&b, r.whole())
	}
	fmt.Fprintf(&b, "method     %s\n", r.summary())
	fmt.Fprintf(&b, "status     %s\n", r.status())
	fmt.Fprintf(&b, "solver     %s, preconditioned by %s\n", r.Solver, r.Preconditioner)
	fmt.Fprintf(&b, "time       %.3f s to read, %.3f s to solve\n", r.Seconds.Read, r.Seconds.Solve)
	return b.String()
}

func (r report) writeFit(b *strings.Builder, fit targetFit) {
	r.writeCoefficients(b, fit)
	b.WriteString("\n")
	r.writeSummary(b, fit)
}

func (r report) writeSummary(b *strings.Builder, fit targetFit) {
	fmt.Fprintf(b, "objective  %.12g\n", *fit.Objective)
	if fit.Gap != nil {
		fmt.Fprintf(b, "gap        %.1e\n", *fit.Gap)
	}
	if fit.Stats != nil {
		fit.Stats.writeSummary(b, len(r.Features))
	}
}

// writeEach writes the Fits, each under its name.
func (r report) writeEach(b *strings.Builder, noun, plural string, write func(*strings.Builder, targetFit)) {
	const many, few = 6, 3
	shown := r.Fits
	if r.brief && len(shown) > many {
		shown = shown[:few]
	}
	for _, fit := range shown {
		fmt.Fprintf(b, "%-10s %s\n\n", noun, fault.Printable(fit.Target))
		write(b, fit)
		b.WriteString("\n")
	}
	if len(shown) < len(r.Fits) {
		fmt.Fprintf(b, "(the first %d of %d %s; --all prints all)\n\n", len(shown), len(r.Fits), plural)
	}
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
