package sketchopt

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/dist/remote"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/svd"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
	"github.com/sketchopt/sketchopt/internal/kernel/pass"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/internal/objective"
	"github.com/sketchopt/sketchopt/linalg"
)

// SVDOptions are the settings of [SVD]. The zero value decomposes the rows as they are.
type SVDOptions struct {
	// Center takes its mean from each column, which makes the result a principal component analysis.
	// Sparse rows stay sparse.
	Center bool
	// Tol bounds each residual ‖Aᵀu − σv‖, where u = Av/σ, as a share of the greatest singular value. Zero
	// means 1e-8. Rounding may leave more than one under about 1e-10, as the result's Residual then shows.
	Tol float64
	// MaxIter is the most iterations that may read the rows. Zero means 10,000.
	MaxIter int
	// Seed picks the vectors to start from.
	Seed uint64

	// These are as in [Options].
	Names   []string
	Workers int
	Shard   bool
	Pool    averaging.Pool
	Threads int
	// Progress, unless it is nil, is called before each iteration that reads the rows, counting from 1. If it
	// returns an error, SVD ends with that error.
	Progress func(iteration int) error
}

// A Decomposition is the leading part of A = UΣVᵀ.
type Decomposition struct {
	// Values are the singular values, from the greatest down.
	Values []float64
	// Vectors is V. It has a row for each column of A, and a column for each value, in which the greatest
	// element is positive.
	Vectors *mat.Dense
	// Means are those of A's columns, or nil if they were not taken away.
	Means []float64
	// ExplainedVariance is σ²/(n − 1) for each value, and ExplainedVarianceRatio is σ² over the sum of the squares of
	// all n rows. Without Center both are about zero and not about the means, as in R's prcomp.
	ExplainedVariance, ExplainedVarianceRatio []float64
	// Residual is the greatest of those that Tol bounds, and Iterations counts those that read the rows.
	Residual   float64
	Iterations int

	threads int
}

// SVD finds the greatest singular values of a source's features, and their right singular vectors. The rank
// counts them, and is at most the number of rows and of columns. For a matrix in memory, dense or sparse, the source
// is linalg.RowBlock{Features: a}. Targets play no part, and weights are an error.
//
// It runs the block Lanczos method, by passes over the rows or on their Gram matrix, and checks the residuals on the
// rows. Values under a thousandth of the greatest are found apart, so they keep their own digits down to about 1e-13 of ‖A‖.
// An error matches [ErrInput] or [ErrNotConverged], unless it is from ctx, the source, the pool or Progress.
func SVD(ctx context.Context, source linalg.RowSource, rank int, opts SVDOptions) (res *Decomposition, err error) {
	const defaultTol, defaultIterations = 1e-8, 10_000
	err = guard(func() error {
		source, err := opts.check(source, rank)
		if err != nil {
			return err
		}
		shared := design.Options{Workers: opts.Workers, Threads: opts.Threads, Shard: opts.Shard, Intercept: opts.Center, Names: opts.Names}
		if opts.Pool != nil {
			shared.Session = remote.Open(opts.Pool, opts.Threads)
			defer shared.Session.Close(ctx)
		}
		rows, err := design.New(ctx, source, objective.Squared{}, shared)
		if err != nil {
			return err
		}
		found, err := svd.Task{
			Rank: rank, Tol: cmp.Or(opts.Tol, defaultTol), MaxPasses: cmp.Or(opts.MaxIter, defaultIterations),
			Seed: opts.Seed, Threads: rows.Threads, Progress: opts.Progress,
		}.Find(ctx, rows)
		if err == nil {
			res = newDecomposition(found, rows.Rows)
			res.threads = opts.Threads
		}
		return err
	})
	return res, err
}

// check makes the checks that need no pass, and returns a source that has targets.
func (o SVDOptions) check(source linalg.RowSource, rank int) (linalg.RowSource, error) {
	if block, ok := source.(*linalg.RowBlock); ok && block != nil {
		source = *block
	}
	if block, ok := source.(linalg.RowBlock); ok && checkMatrix("A", block.Features) == nil {
		if block.Weights != nil {
			return nil, wire.ErrWeighted
		}
		rows, _ := block.Dims()
		source = linalg.RowBlock{Features: block.Features, Targets: make([]float64, rows)}
	}
	if err := checkSource(source); err != nil {
		return nil, err
	}
	switch rows, cols := source.Dims(); {
	case rank <= 0:
		return nil, fault.Input("the rank is %d; it must be positive", rank)
	case rank > min(rows, cols):
		return nil, fault.Input("the rank is %d, but a matrix of %s and %s has only %s",
			rank, fault.Count(rows, "row"), fault.Count(cols, "column"), fault.Count(min(rows, cols), "singular value"))
	default:
		return source, (&Options{Tol: o.Tol, MaxIter: o.MaxIter, Names: o.Names, Workers: o.Workers, Pool: o.Pool, Threads: o.Threads}).check(cols)
	}
}

func newDecomposition(found svd.Result, rows int) *Decomposition {
	res := &Decomposition{Values: found.Values, Vectors: found.Vectors, Means: found.Means, Residual: found.Residual, Iterations: found.Passes}
	for _, value := range found.Values {
		share := min(1, value/max(found.Norm, math.SmallestNonzeroFloat64))
		res.ExplainedVariance = append(res.ExplainedVariance, value/float64(max(1, rows-1))*value)
		res.ExplainedVarianceRatio = append(res.ExplainedVarianceRatio, share*share)
	}
	return res
}

// Transform returns (A − Means)·V, the rows of A projected on the vectors. For the rows that were decomposed, that is
// UΣ. It keeps to the Threads that SVD had. An error matches [ErrInput].
func (d *Decomposition) Transform(a mat.Matrix) (projected *mat.Dense, err error) {
	err = guard(func() error {
		if d == nil || d.Vectors == nil {
			return fault.Input("the decomposition has no vectors")
		}
		if err := checkMatrix("A", a); err != nil {
			return err
		}
		rows, cols := a.Dims()
		length, rank := d.Vectors.Dims()
		if cols != length || d.Means != nil && len(d.Means) != cols {
			return fault.Input("A has %s, but the decomposition is of %d", fault.Count(cols, "column"), length)
		}
		if err := memory.Check("the projected rows", float64(rows)*float64(rank)); err != nil {
			return err
		}
		centred := view.Of(a).ByRows()
		if _, ones := view.Identity(cols); d.Means != nil {
			centred = centred.Standardized(d.Means, ones)
		}
		out := mat.NewDense(rows, rank, nil)
		if err := pass.Product(context.Background(), d.threads, simd.Rows[float64](out.RawMatrix()), centred, simd.Rows[float64](d.Vectors.RawMatrix())); err != nil {
			return err
		}
		if e := check.FirstNonFinite(out.RawMatrix().Data); e >= 0 {
			return fault.Input("the projection of row %d (counting from 0) is not finite", e/rank)
		}
		projected = out
		return nil
	})
	return projected, err
}
