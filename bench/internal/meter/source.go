package meter

import (
	"context"
	"sync/atomic"

	"github.com/sketchopt/sketchopt/linalg"
)

// A Source counts the rows that are read from it in this process.
type Source struct {
	linalg.StoredRows
	read atomic.Int64
}

// Scan implements linalg.RowSource.
func (s *Source) Scan(ctx context.Context, first, end int, visit func(linalg.RowBlock) error) error {
	return s.StoredRows.Scan(ctx, first, end, func(block linalg.RowBlock) error {
		rows, _ := block.Dims()
		s.read.Add(int64(rows))
		return visit(block)
	})
}

// Passes returns how many times over the rows have been read.
func (s *Source) Passes() float64 {
	rows, _ := s.Dims()
	return float64(s.read.Load()) / float64(rows)
}
