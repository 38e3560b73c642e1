package objective

import "github.com/sketchopt/sketchopt/internal/base/fault"

// A Separation is the error for rows that a plane separates from the rest, and whose losses fall for ever.
// It matches fault.ErrInput.
type Separation struct {
	Family Separable
	// Columns rise, and together they separate the rows.
	Columns []int
	Names   fault.Names
	// Each says that every one of them does so alone.
	Each bool
	// Zeros says that the rows are those which are zero in all of them.
	Zeros bool
}

func (*Separation) Unwrap() error { return fault.ErrInput }

func (s *Separation) Error() string { return s.Family.Explain(s) }

// ofClasses explains it, given what the classes have of the rows that are zero.
func (s *Separation) ofClasses(have string) string {
	columns := s.Names.Columns(s.Columns...)
	evidence := columns + " together separate them"
	switch {
	case s.Zeros:
		evidence = have + " rows with 0 in " + columns + ", as a factor's reference level has"
	case len(s.Columns) == 1:
		evidence = columns + " separates them"
	case s.Each:
		evidence = "each of " + columns + " separates them"
	}
	return "the classes are separable, wholly or in part, so with no penalty the coefficients grow without limit: " + evidence + "; give a positive penalty λ"
}
