package text

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/sketchopt/sketchopt/internal/ingest/records"
)

// Number returns the finite number that a whole field is, or else what is wrong with it.
func Number(field []byte) (float64, error) {
	switch v, n := Float(field, '.'); {
	case len(field) == 0:
		return 0, ErrMissing
	case n == len(field):
		return v, nil
	case SpellsNumber(field):
		return 0, fmt.Errorf("%s is not a finite number", Quote(field))
	}
	return 0, fmt.Errorf("%s is not a number", Quote(field))
}

// Value is [Number] for an entry of a matrix, which is missing if it is empty or NaN.
func Value(field []byte, allowMissing bool) (float64, error) {
	v, err := Number(field)
	switch {
	case err == nil || len(field) > 0 && !bytes.EqualFold(field, []byte("nan")):
		return v, err
	case allowMissing:
		return math.NaN(), nil
	}
	return 0, fmt.Errorf("%w; %w", err, records.SayIncomplete)
}

// Lenient is [Value] for a lenient column: NaN if the field is missing, and +Inf if it is bad.
func Lenient(field []byte) float64 {
	v, err := Value(field, true)
	if err != nil {
		return math.Inf(1)
	}
	return v
}

// ErrMissing is for an empty field.
var ErrMissing = errors.New("the value is missing")

var number = regexp.MustCompile(`^[-+]?(?i:(\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf|infinity|nan)$`)

// SpellsNumber includes numbers that are not finite.
func SpellsNumber(field []byte) bool {
	// The first byte spares most words the regular expression.
	return len(field) > 0 && strings.IndexByte("0123456789+-.iInN", field[0]) >= 0 && number.Match(field)
}

// Count returns the index or size that a whole field is, or else what is wrong with it.
func Count(field []byte) (int, error) {
	n, err := strconv.Atoi(string(field))
	switch {
	case n < 0:
		return 0, fmt.Errorf("%s is negative", Quote(field))
	case errors.Is(err, strconv.ErrRange):
		return 0, fmt.Errorf("%s is too large", Quote(field))
	case err != nil:
		return 0, fmt.Errorf("%s is not a whole number", Quote(field))
	}
	return n, nil
}

// Quote returns the start of a field, for a message.
func Quote(field []byte) string {
	const shown = 40
	return fmt.Sprintf("%.*q", shown, String(field[:min(len(field), 1<<10)]))
}
