// Package wide solves least squares and ridge with fewer rows than columns, by factoring an
// n × n matrix. With M the weighted rows, c the weighted target and D = diag(1/Scale),
//
//	X = D²Mᵀy, where (MD²Mᵀ + λI)·y = c.
//
// Cholesky factors that matrix if it is well conditioned, and otherwise the QR of DMᵀ does.
// Dependent rows and very heavy columns would ruin either, and are dealt with apart.
package wide

import (
	"context"
	"fmt"
	"math"

	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/kernel/qr"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

const (
	rankCutoff = qr.RankCutoff
	// An answer whose error is above goodError is sought again, with a dearer factor. Above
	// tolerableError, twice the precision is tried first.
	goodError, tolerableError = 1e-9, 1e-7
	epsilon                   = 0x1p-52
)

// A Problem is to minimise ‖Roots∘(A·X − b)‖² + Lambda·‖Scale∘X‖², and then ‖Scale∘X‖.
type Problem struct {
	// A is finite and not yet weighted. Its columns have been multiplied by Scale, so that
	// their weighted norms, with the penalty and before any centring, are about 1.
	A     *view.View
	Scale []float64
	// Roots is the square roots of the rows' weights. Nil means ones.
	Roots []float64
	// Centred says that the columns' weighted means have been subtracted.
	Centred bool
	Lambda  float64
	Threads int
}

// A Solution is that for one target.
type Solution struct {
	X []float64
	// Rank is that of the weighted A. A penalty adds one for each column in which it is above
	// the cutoff, up to the number of columns.
	Rank int
	// Condition estimates that of the triangular factor that found X.
	Condition float64
	// Error estimates the relative error of X or of Scale∘X, whichever is the greater. From
	// about 0.1 up to infinity, it says only that no digit can be trusted.
	Error float64
	// Sensitivity is what Error would be in float64, if X took twice the precision, and otherwise zero.
	// A change in the data's last digit moves X by about that much.
	Sensitivity float64
}

// Solve returns a solution for each target, and they share each factorisation. They are
// not yet centred or weighted.
func (p Problem) Solve(ctx context.Context, targets ...[]float64) ([]Solution, error) {
	s, err := newSystem(ctx, p)
	if err != nil {
		return nil, err
	}
	solutions := make([]Solution, len(targets))
	for f, err := range s.factors(ctx) {
		if err != nil {
			return nil, err
		}
		done := true
		for k, b := range targets {
			if best := &solutions[k]; best.X == nil || best.Error > goodError {
				next, err := f.solve(ctx, b)
				if err != nil {
					return nil, err
				}
				if best.X == nil || next.Error < best.Error {
					*best = next
				}
				done = done && best.Error <= goodError
			}
		}
		if done {
			break
		}
	}
	return solutions, nil
}

// checkMemory allows for that many square matrices of an order, and the vectors.
func (p Problem) checkMemory(squares float64, order int) error {
	const vectors = 16
	n, d := p.A.Dims()
	return memory.Check(fmt.Sprintf("the factor of %d rows", n), squares*float64(order)*float64(order)+vectors*float64(d))
}

// penalised counts the columns in which the penalty is above the cutoff.
func (p Problem) penalised() (count int) {
	root := math.Sqrt(p.Lambda)
	for _, scale := range p.Scale {
		if root*scale > rankCutoff {
			count++
		}
	}
	return count
}
