package dataset

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/sketchopt/sketchopt/internal/check"
)

// parseNumber returns a finite number, or else what is wrong with the field.
func parseNumber(field string) (v float64, problem string) {
	v, err := strconv.ParseFloat(field, 64)
	switch {
	case field == "":
		return 0, "the value is missing"
	case errors.Is(err, strconv.ErrSyntax) && strings.Contains(field, ","):
		return 0, fmt.Sprintf("%.40q is not a number; use a decimal point, and no thousands separator", field)
	case errors.Is(err, strconv.ErrSyntax), strings.Contains(field, "_"): // Go alone reads 1_0 as 10
		return 0, fmt.Sprintf("%.40q is not a number", field)
	case !check.Finite(v):
		return 0, fmt.Sprintf("%.40q is not a finite number", field)
	}
	return v, ""
}

// parseCount returns an index or a size, or else what is wrong with the field.
func parseCount(field string) (n int, problem string) {
	n, err := strconv.Atoi(field)
	switch {
	case n < 0:
		return 0, fmt.Sprintf("%.40q is negative", field)
	case errors.Is(err, strconv.ErrRange):
		return 0, fmt.Sprintf("%.40q is too large", field)
	case err != nil:
		return 0, fmt.Sprintf("%.40q is not a whole number", field)
	}
	return n, ""
}

// spellsNumber includes numbers that are not finite.
func spellsNumber(field string) bool {
	_, err := strconv.ParseFloat(field, 64)
	return !errors.Is(err, strconv.ErrSyntax)
}
