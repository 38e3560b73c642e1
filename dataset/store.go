package dataset

import (
	"errors"

	"github.com/sketchopt/sketchopt/internal/ingest/spool"
	"github.com/sketchopt/sketchopt/linalg"
)

// A store joins blocks into one, on the heap or in temporary files.
type store struct {
	rows, cols         int
	levels             map[int]int
	values, allTargets spool.Array[float64]
	sides              [sideCount]spool.Array[float64]
	starts, columns    spool.Array[int]
}

func newStore(budget *spool.Budget) *store {
	s := new(store)
	s.values.Budget, s.allTargets.Budget, s.starts.Budget, s.columns.Budget = budget, budget, budget, budget
	for k := range s.sides {
		s.sides[k].Budget = budget
	}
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
	s.rows, s.cols, s.levels = s.rows+b.rows, b.cols, b.levels
	err := errors.Join(
		extend(&s.values, b.values, growth), extend(&s.columns, b.columns, growth), extend(&s.starts, starts, growth),
		extend(&s.allTargets, b.allTargets, growth))
	for k := range s.sides {
		err = errors.Join(err, extend(&s.sides[k], b.sides[k], growth))
	}
	return err
}

func extend[T int | float64](a *spool.Array[T], values []T, growth float64) error {
	return a.Append(values, growth*float64(a.Len()+len(values)))
}

func (s *store) finish() (linalg.RowBlock, error) {
	b := block{rows: s.rows, cols: s.cols, levels: s.levels}
	var errs [4 + sideCount]error
	b.values, errs[0] = s.values.Finish()
	b.starts, errs[1] = s.starts.Finish()
	b.columns, errs[2] = s.columns.Finish()
	b.allTargets, errs[3] = s.allTargets.Finish()
	for k := range s.sides {
		b.sides[k], errs[4+k] = s.sides[k].Finish()
	}
	if err := errors.Join(errs[:]...); err != nil {
		return linalg.RowBlock{}, err
	}
	return b.rowBlock()
}

func (s *store) release() error {
	err := errors.Join(s.values.Release(), s.starts.Release(), s.columns.Release(), s.allTargets.Release())
	for k := range s.sides {
		err = errors.Join(err, s.sides[k].Release())
	}
	return err
}
