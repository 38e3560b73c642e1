package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/sketchopt/sketchopt/internal/base/fault"
)

const (
	// A screen gets only the largest fewFeatures of more than manyFeatures.
	manyFeatures, fewFeatures = 40, 20
	// interceptRow stands for the intercept among the numbers of features.
	interceptRow = -1
)

// writeCoefficients writes the table of one target's.
func (r report) writeCoefficients(b *strings.Builder, fit targetFit) {
	name, value := "feature", "coefficient"
	if r.isProjection() {
		name, value = "column", "x"
	}
	rows, note := r.shownFeatures(fit.Coef)
	if r.hasIntercept {
		rows = slices.Insert(rows, 0, interceptRow)
	}
	row := func(j int) (string, float64) {
		if j == interceptRow {
			return "(intercept)", fit.Intercept
		}
		return fault.Printable(r.Features[j]), fit.Coef[j]
	}
	width := len(name)
	for _, j := range rows {
		name, _ := row(j)
		width = max(width, utf8.RuneCountInString(name))
	}
	fmt.Fprintf(b, "%-*s  %17s%s\n", width, name, value, fit.Stats.heading())
	for _, j := range rows {
		name, value := row(j)
		fmt.Fprintf(b, "%-*s  %17.10g%s\n", width, name, value, fit.Stats.cells(j))
	}
	b.WriteString(note)
}

// shownFeatures returns all of them in order, or else the largest that are not zero, with a note on the rest.
func (r report) shownFeatures(coef []float64) (shown []int, note string) {
	abridged := r.brief && len(coef) > manyFeatures
	for j, x := range coef {
		if x != 0 || !abridged {
			shown = append(shown, j)
		}
	}
	zeros := len(coef) - len(shown)
	switch {
	case !abridged:
		return shown, ""
	case len(shown) == 0:
		return nil, fmt.Sprintf("(all %d are zero, and are left out; --all prints all)\n", zeros)
	}
	slices.SortStableFunc(shown, func(i, j int) int {
		return cmp.Compare(math.Abs(r.scaled(j, coef[j])), math.Abs(r.scaled(i, coef[i])))
	})
	shown = shown[:min(len(shown), fewFeatures)]
	measure := "absolute value"
	if r.spreads != nil {
		measure = "|coefficient| × " + r.spreadName()
	}
	return shown, fmt.Sprintf("(the largest %d by %s)\n(left out: %d, of which zero: %d; --all prints all)\n", len(shown), measure, len(coef)-len(shown), zeros)
}

// scaled returns a feature's coefficient free of the feature's unit, if its spread is known.
func (r report) scaled(feature int, x float64) float64 {
	if r.spreads == nil {
		return x
	}
	return x * r.spreads[feature]
}

func (r report) spreadName() string {
	if r.hasIntercept {
		return "the feature's standard deviation"
	}
	return "the feature's root mean square"
}
