package sketchopt

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/dist/remote"
	"github.com/sketchopt/sketchopt/internal/solve"
	"github.com/sketchopt/sketchopt/linalg"
)

// LeastSquaresMany is [LeastSquares] for each column of B, with one factorisation of A for all.
// So the method must be nil, [Direct] or [PCG], and there can be no start. Options.Progress
// follows the columns in turn, and each after the first takes about three passes over A.
//
// A column that does not converge leaves the rest to be solved. After any other error, the
// columns that were not reached have a nil Result.
func LeastSquaresMany(ctx context.Context, a, b mat.Matrix, opts Options) ([]*Result, error) {
	if err := checkMany(b, opts); err != nil {
		return nil, fmt.Errorf("sketchopt: %w", err)
	}
	rows, cols := b.Dims()
	results, target := make([]*Result, cols), make([]float64, rows)
	shared := sharing{Shared: solve.Shared{Targets: b}}
	if opts.Pool != nil {
		shared.session = remote.Open(opts.Pool, opts.Threads)
		defer shared.session.Close(ctx)
	}
	var failures, halt error
	if progress := opts.Progress; progress != nil {
		opts.Progress = func(p Progress) error {
			halt = progress(p)
			return halt
		}
	}
	for k := range results {
		var err error
		shared.Column, opts.Workers = k, cmp.Or(shared.workers, opts.Workers)
		results[k], err = run(ctx, matrixRows(a, mat.Col(target, k, b), opts), LeastSquaresProblem{}, opts, &shared)
		if err == nil {
			continue
		}
		failures = errors.Join(failures, fmt.Errorf("%w (solving for column %d of B, counting from 0)", err, k))
		if errors.Is(err, ErrInput) {
			return nil, failures
		}
		if !errors.Is(err, ErrNotConverged) || halt != nil {
			break
		}
	}
	return results, failures
}

func checkMany(b mat.Matrix, opts Options) error {
	if err := checkMatrix("B", b); err != nil {
		return err
	}
	if opts.Start != nil {
		return fault.Input("a start does not apply to LeastSquaresMany")
	}
	if c := (call{opts: opts}); opts.Method != nil && !isNilPointer(opts.Method) && !c.uses(Direct{}) && !c.uses(PCG{}) {
		return fault.Input("the method %s has no factorisation to share: use direct or pcg", opts.Method)
	}
	return nil
}

// sharing is the factorisation that served the last target, and which of the call's methods
// made it. A nil one shares nothing.
type sharing struct {
	method int
	solve.Shared
	// With a pool, the targets also share a session, their workers and the features that were sent.
	session *remote.Session
	workers int
	sent    *remote.Cargo
}

// cargo returns that of a problem's rows.
func (s *sharing) cargo(session *remote.Session, source linalg.RowSource, p solve.Problem) *remote.Cargo {
	if s != nil && s.sent != nil {
		return s.sent.WithTargets(source.(linalg.RowBlock))
	}
	starts := make([]int, p.Workers+1)
	for k := range p.Workers {
		_, starts[k+1] = p.Share(k)
	}
	cargo := session.Load(source, starts)
	if s != nil {
		s.sent, s.workers = cargo, p.Workers
	}
	return cargo
}

func (s *sharing) targets() int {
	if s == nil {
		return 1
	}
	_, targets := s.Targets.Dims()
	return targets
}

func (s *sharing) firstMethod() int {
	if s == nil {
		return 0
	}
	return s.method
}

// of returns what a method shares, and forgets any other's.
func (s *sharing) of(method int) *solve.Shared {
	if s == nil {
		return nil
	}
	if method != s.method {
		s.method, s.Shared = method, solve.Shared{Targets: s.Targets, Column: s.Column}
	}
	return &s.Shared
}
