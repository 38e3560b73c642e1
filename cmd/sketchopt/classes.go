package main

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/linalg"
)

// leastClasses counts the labels, or returns 2 if that would take a pass over the files.
func (in *input) leastClasses() int {
	seen := map[float64]bool{}
	if block, ok := in.rows.(linalg.RowBlock); ok {
		for _, label := range block.Targets {
			seen[label] = true
		}
	}
	return max(2, len(seen), len(in.Schema.Labels))
}

// labelsOf returns those of the classes that were fitted, given any words that the files had for them.
func labelsOf(res *sketchopt.Result, words []string) (labels []string) {
	if m, err := res.Model(linalg.Schema{Labels: words}); err == nil {
		return m.Schema.Labels
	}
	// A result that no model could hold is still reported.
	for _, class := range res.Classes {
		if words == nil {
			labels = append(labels, fmt.Sprint(class.Label))
		} else {
			labels = append(labels, words[int(class.Label)])
		}
	}
	return labels
}

// classFits returns one for each class, with no statistics.
func classFits(res *sketchopt.Result, labels []string) (fits []targetFit) {
	for k, class := range res.Classes {
		fits = append(fits, targetFit{Target: labels[k], Coef: class.X, Intercept: class.Intercept})
	}
	return fits
}

// addClasses gives a report, which has its labels, the fit of each class.
func (r *report) addClasses(res *sketchopt.Result, words []string) {
	r.Fits, r.byClass = classFits(res, r.Labels), true
	for k, class := range res.Classes {
		if class.Estimates != nil {
			r.Fits[k].Stats = new(statistics)
			r.Fits[k].Stats.addEstimates(class.Estimates, len(class.X))
		}
	}
	left := slices.DeleteFunc(slices.Clone(words), func(word string) bool { return slices.Contains(r.Labels, word) })
	if len(left) > 0 {
		r.Warnings = append(r.Warnings, "classes left out, since none of their rows has weight: "+fault.List(left))
	}
}

var (
	// classCodes matches where the library gives a class's number.
	classCodes = regexp.MustCompile(`(the class |every row with weight has )(\d+)( has only|, so the others|: add rows)`)
	// startMargins matches its error for a start with the wrong number of classes.
	startMargins = regexp.MustCompile(`the start has coefficients for (\d+) margins?, but the fit has (\d+)`)
)

// withClassNames puts the files' words, if they had any, in the place of those numbers.
func withClassNames(err error, words []string) error {
	if err == nil {
		return nil
	}
	text := startMargins.ReplaceAllString(err.Error(), "--start has $1 columns, but needs one for each of the $2 classes")
	return reworded{err, classCodes.ReplaceAllStringFunc(text, func(found string) string {
		parts := classCodes.FindStringSubmatch(found)
		k, _ := strconv.Atoi(parts[2]) // it is digits
		if k >= len(words) {
			return found
		}
		return fmt.Sprintf("%s%q%s", parts[1], words[k], parts[3])
	})}
}
