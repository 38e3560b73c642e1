package main

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/base/fault"
)

// checkSeveralTargets refuses the flags that only the fit of one target can use.
func checkSeveralTargets(flags *pflag.FlagSet, method sketchopt.Method) error {
	if flags.Changed("start") {
		return badFlag("start", "applies only with one target")
	}
	switch method.(type) {
	case sketchopt.Newton, sketchopt.IHS, sketchopt.OneShot:
		return fault.Input("the method %s has no factorisation for several targets to share: use --method auto, direct or pcg, with no --safeguard or --step", method)
	}
	return nil
}

// targetWarnings has each warning once, and names its targets unless they all have it.
func targetWarnings(results []*sketchopt.Result, names []string) (warnings []string) {
	owners := map[string][]string{}
	for k, res := range results {
		for at, warning := range res.Warnings {
			if owners[warning] == nil {
				warnings = append(warnings, warning)
			}
			if slices.Index(res.Warnings, warning) == at {
				owners[warning] = append(owners[warning], names[k])
			}
		}
	}
	for k, warning := range warnings {
		if own := owners[warning]; len(own) < len(results) {
			warnings[k] = fmt.Sprintf("for %s: %s", fault.List(own), warning)
		}
	}
	return warnings
}

// targetNumbers matches where the library numbers a target.
var targetNumbers = regexp.MustCompile(`column (\d+) of B(?:, counting from 0| \(counting from 0\))?`)

// withTargetNames puts names in the place of those numbers.
func withTargetNames(err error, names []string) error {
	if err == nil || len(names) < 2 {
		return err
	}
	text := err.Error()
	if errors.Is(err, sketchopt.ErrInput) { // the first solve finds a fault in any column
		text = strings.TrimSuffix(text, " (solving for column 0 of B, counting from 0)")
	}
	return reworded{err, targetNumbers.ReplaceAllStringFunc(text, func(found string) string {
		k, _ := strconv.Atoi(targetNumbers.FindStringSubmatch(found)[1]) // it is digits
		if k >= len(names) {
			return found
		}
		return "the target " + fault.Printable(names[k])
	})}
}

// A reworded error is of the same kind as its cause.
type reworded struct {
	cause error
	text  string
}

func (e reworded) Error() string { return e.text }
func (e reworded) Unwrap() error { return e.cause }
