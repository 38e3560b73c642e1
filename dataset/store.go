package dataset

import (
	"errors"

	"github.com/sketchopt/sketchopt/internal/ingest/spool"
	"github.com/sketchopt/sketchopt/linalg"
)

// A store joins blocks into one, on the heap or in temporary files.
type store struct {
	rows, cols               int
	values, targets, weights spool.Array[float64]
	starts, columns          spool.Array[int]
}

func newStore(budget *spool.Budget) *store {
	s := new(store)
	s.values.Budget, s.targets.Budget, s.weights.Budget, s.starts.Budget, s.columns.Budget = budget, budget, budget, budget, budget
	return s
}

// add spoils a block, after which done of a total have been added, in any unit. Either may be zero.
func (s *store) add(b *block, done, total float64) error {
	if b.rows == 0 {
		return nil
	}
	starts := b.starts
	if s.starts.Len() > 0 {
		starts = starts[1:]
		for i := range starts {
			starts[i] += s.values.Len()
		}
	}
	growth := total / max(done, 1)
	s.rows, s.cols = s.rows+b.rows, b.cols
	return errors.Join(
		extend(&s.values, b.values, growth), extend(&s.columns, b.columns, growth), extend(&s.starts, starts, growth),
		extend(&s.targets, b.targets, growth), extend(&s.weights, b.weights, growth))
}

func extend[T int | float64](a *spool.Array[T], values []T, growth float64) error {
	return a.Append(values, growth*float64(a.Len()+len(values)))
}

func (s *store) finish() (linalg.RowBlock, error) {
	b := block{rows: s.rows, cols: s.cols}
	var errs [5]error
	b.values, errs[0] = s.values.Finish()
	b.starts, errs[1] = s.starts.Finish()
	b.columns, errs[2] = s.columns.Finish()
	b.targets, errs[3] = s.targets.Finish()
	b.weights, errs[4] = s.weights.Finish()
	if err := errors.Join(errs[:]...); err != nil {
		return linalg.RowBlock{}, err
	}
	return b.rowBlock()
}

func (s *store) release() error {
	return errors.Join(s.values.Release(), s.starts.Release(), s.columns.Release(), s.targets.Release(), s.weights.Release())
}
