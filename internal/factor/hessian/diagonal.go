package hessian

import (
	"context"

	"gonum.org/v1/gonum/floats"
)

// Diagonal returns the factor of a diagonal matrix that stands in for a Hessian.
func Diagonal(elements []float64) Factor { return diagonal{fullRank(len(elements)), elements} }

type diagonal struct {
	fullRank
	elements []float64
}

func (d diagonal) Solve(_ context.Context, x []float64) error {
	floats.Div(x, d.elements)
	return nil
}

func (diagonal) Release() {}
