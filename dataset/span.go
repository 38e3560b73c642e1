package dataset

import (
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/view"
)

// A span is the rows of a file from first up to end.
type span struct {
	first, end       int
	features         *view.View
	targets, weights []float64
}

// slice shares the memory of s.
func (s span) slice(first, end int) span {
	i, k := first-s.first, end-s.first
	s.first, s.end, s.features = first, end, s.features.Slice(i, k)
	if s.targets != nil {
		s.targets = s.targets[i:k]
	}
	if s.weights != nil {
		s.weights = s.weights[i:k]
	}
	return s
}

// join copies spans that follow one another.
func join(pieces []span) span {
	s := span{first: pieces[0].first, end: pieces[len(pieces)-1].end, features: pieces[0].features}
	for _, p := range pieces {
		s.targets, s.weights = append(s.targets, p.targets...), append(s.weights, p.weights...)
	}
	switch _, cols := s.features.Dims(); {
	case s.features.IsSparse():
		b := newCSRBuilder(s.end-s.first, 0)
		for _, p := range pieces {
			for i := range p.end - p.first {
				columns, values := p.features.Nonzeros(i, 0, cols)
				b.columns, b.values = append(b.columns, columns...), append(b.values, values...)
				b.endRow()
			}
		}
		s.features = view.Of(b.matrix(cols))
	case cols > 0:
		dense := mat.NewDense(s.end-s.first, cols, nil)
		for _, p := range pieces {
			dense.Slice(p.first-s.first, p.end-s.first, 0, cols).(*mat.Dense).Copy(p.features)
		}
		s.features = view.Of(dense)
	}
	return s
}
