package solve_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/dist/worker"
	"github.com/sketchopt/sketchopt/internal/loss"
	"github.com/sketchopt/sketchopt/internal/solve"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/linalg"
	"github.com/sketchopt/sketchopt/sjlt"
)

// A round is what passed between the solver and one worker.
type round struct {
	ops     []wire.Op
	numbers int
}

// traffic runs a few rounds of a barrier problem, and returns the first worker's, less the
// first round, which also checks the data.
func traffic(t *testing.T, rows, cols int, shard bool, sketch kernels.Sketch, size int, safeguard averaging.Safeguard) []round {
	const workers = 4
	p := solve.Problem{Workers: workers, Rows: rows, Cols: cols, Shard: shard, Lambda: 1, Centre: mattest.Normals(2, cols)}
	job := worker.Job{
		Rows: linalg.RowBlock{Features: mattest.Random(1, rows, cols), Targets: slices.Repeat([]float64{4 * math.Sqrt(float64(cols))}, rows)},
		Loss: loss.Barrier{}, Sketch: sketch, Correction: averaging.Adaptive{},
	}
	rounds, handlers := []round{{}}, make([]averaging.Handler, workers)
	for k := range handlers {
		job.First, job.End = p.Held(k) // it refuses any other row
		handlers[k] = worker.New(job).Handle
	}
	first := handlers[0]
	handlers[0] = func(ctx context.Context, message []byte) ([]byte, error) {
		var request wire.Request
		reply, err := first(ctx, message)
		err = errors.Join(err, wire.Decode(&request, message))
		r := &rounds[len(rounds)-1]
		r.ops, r.numbers = append(r.ops, request.Op), r.numbers+(len(message)+len(reply))/8
		return reply, err
	}
	p.Gather = func(ctx context.Context, requests [][]byte, receive func(int, []byte) error) error {
		return parallel.Gather(ctx, averaging.Goroutines(0, handlers), requests, receive)
	}

	method := solve.Newton{Sketches: solve.Sketches{Sizes: slices.Repeat([]int{size}, workers)}, Safeguard: safeguard, Step: averaging.BestStep}
	_, err := method.Solve(t.Context(), p, solve.Control{MaxRounds: 3, Progress: func(solve.Solution) error {
		rounds = append(rounds, round{})
		return nil
	}})
	if !errors.Is(err, fault.ErrNotConverged) || len(rounds) != 4 {
		t.Fatalf("%d rounds: %v", len(rounds)-1, err)
	}
	return rounds[1:3]
}

func TestARoundCarriesAFewVectors(t *testing.T) {
	for _, shape := range [][2]int{{80, 50}, {4000, 50}, {80, 2000}} {
		rows, cols := shape[0], shape[1]
		// A direction takes six vectors, a gradient four, and each has some scalars.
		direction, gradient := 6*cols+50, 4*cols+50

		for _, rounds := range [][]round{
			traffic(t, rows, cols, true, kernels.Identity{}, rows/4, averaging.NoSafeguard),
			traffic(t, rows, cols, true, sjlt.Sketch{}, 16, averaging.NoSafeguard),
			traffic(t, rows, cols, false, sjlt.Sketch{}, 60, averaging.NoSafeguard),
		} {
			for _, r := range rounds {
				if !slices.Equal(r.ops, []wire.Op{wire.Direction, wire.Gradient}) || r.numbers > direction+gradient {
					t.Errorf("%d × %d: got %+v, want a direction and a gradient in %d numbers", rows, cols, r, direction+gradient)
				}
			}
		}
		for _, r := range traffic(t, rows, cols, true, kernels.Identity{}, rows/4, averaging.ConjugateGradient) {
			if r.numbers > len(r.ops)*direction || len(r.ops) > 12 {
				t.Errorf("%d × %d with a safeguard: got %+v", rows, cols, r)
			}
		}
	}
}
