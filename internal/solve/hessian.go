package solve

import (
	"context"
	"errors"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/factor/hessian"
)

// A Hessian is what stands in for the true one. Each from ReducedGram on is safer, and
// slower, than the one before.
type Hessian int

const (
	// Sketched is the workers' sketches, and the rest are on the coordinator.
	Sketched Hessian = iota
	// Diagonal needs no matrix.
	Diagonal
	// ReducedGram is Gram in reduced precision.
	ReducedGram
	// Gram is the sum of the workers' Gram matrices.
	Gram
	// QR is their merged triangular factors, and suits any data.
	QR
)

// ErrUnsuited means that a fast method cannot vouch for an answer on this data.
var ErrUnsuited = errors.New("the method does not suit the data")

// answerFrom has a draw use a factor of the coordinator's, in place of the workers.
func (w *draw) answerFrom(f hessian.Factor) {
	w.merged = f
	w.last = average{moments: averaging.Moments{Theta1: 1, Theta2: 1}, rank: f.Rank(), condition: f.Condition()}
	w.noteRank(f.Rank(), f.Condition(), 0)
}

// release frees the memory of a draw, which may be nil.
func (w *draw) release() {
	if w != nil && w.merged != nil {
		w.merged.Release()
		w.merged = nil
	}
}

// invert has a draw answer from that Hessian, or returns ErrUnsuited. A Gram matrix is of
// every step-th row. For QR, the draw must be centred.
func (w *draw) invert(ctx context.Context, h Hessian, step int) error {
	if h == Diagonal {
		w.useDiagonal()
		return nil
	}
	if h == QR {
		_, err := w.merge(ctx)
		return err
	}
	g, err := w.gram(ctx, w.request, h, step)
	if err != nil {
		return err
	}
	err = w.useGram(ctx, g, h, step == 1)
	if err != nil {
		w.release()
	}
	return err
}
