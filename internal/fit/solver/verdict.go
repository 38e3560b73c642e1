package solver

import (
	"fmt"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/fit/smooth"
)

const nearlyDependent = "the columns are nearly dependent"

func errTooFewRounds(rounds int, relative float64) error {
	return fmt.Errorf("%w at the limit of %d iterations: the relative error is about %.0e; allow more, or enlarge the sketches if there are any",
		fault.ErrNotConverged, rounds, min(1, relative))
}

// roundingVerdict says what a solution is worth in which rounding leaves a relative error.
func roundingVerdict(relative, tol float64, cause string) (warnings []string, err error) {
	if relative <= max(smooth.Doubtful, tol) {
		return nil, nil
	}
	limit := fmt.Sprintf("%s, and rounding holds the relative error at about %.0e", cause, min(1, relative))
	if relative <= smooth.Useless {
		return []string{limit}, nil
	}
	return nil, fmt.Errorf("%w: %s; drop a column, or raise the penalty", fault.ErrNotConverged, limit)
}

func sensitivityWarnings(sensitivity, tol float64, cause string) []string {
	if sensitivity > max(smooth.Doubtful, tol) {
		return []string{fmt.Sprintf("%s: a change in the data's last digit can move the coefficients by %.0e of their size", cause, min(1, sensitivity))}
	}
	return nil
}
