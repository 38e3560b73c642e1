package solver_test

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/dist/host"
	"github.com/sketchopt/sketchopt/internal/dist/remote"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/precond"
	"github.com/sketchopt/sketchopt/internal/fit/solver"
	"github.com/sketchopt/sketchopt/internal/objective"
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
	pool := &tapped{host: host.New(host.Config{}), rounds: []round{{}}}
	t.Cleanup(func() { _ = pool.host.Close() })
	session := remote.Open(pool, 0)
	defer session.Close(t.Context())
	block := linalg.RowBlock{Features: mattest.Random(1, rows, cols), Targets: slices.Repeat([]float64{4 * math.Sqrt(float64(cols))}, rows)}
	d, err := design.New(t.Context(), block, objective.Barrier{}, design.Options{Workers: workers, Shard: shard, Session: session})
	if err != nil {
		t.Fatal(err)
	}

	method := solver.Newton{Sketches: precond.Sketches{Sketch: sketch, Sizes: []int{size}}, Safeguard: safeguard}
	_, err = method.Solve(t.Context(), d, objective.Ridge{Lambda: 1, Centre: mattest.Normals(2, cols)}, solver.Control{MaxRounds: 3, Progress: func(solver.Solution) error {
		pool.rounds = append(pool.rounds, round{})
		return nil
	}})
	if !errors.Is(err, fault.ErrNotConverged) || len(pool.rounds) != 4 {
		t.Fatalf("%d rounds: %v", len(pool.rounds)-1, err)
	}
	return pool.rounds[1:3]
}

// tapped is a pool that notes the first worker's requests, and their replies.
type tapped struct {
	host   *host.Host
	rounds []round
}

func (p *tapped) Call(ctx context.Context, _ int, message []byte) ([]byte, error) {
	var order wire.Order
	var job wire.Job
	var request wire.Request
	first := wire.Decode(&order, message) == nil && json.Unmarshal(order.Job, &job) == nil && job.Worker == 0 && wire.Decode(&request, order.Request) == nil
	sent := len(order.Request)
	reply, err := p.host.Handle(ctx, message)
	if first {
		r := &p.rounds[len(p.rounds)-1]
		r.ops, r.numbers = append(r.ops, request.Op), r.numbers+(sent+len(reply))/8
	}
	return reply, err
}

func TestARoundCarriesAFewVectors(t *testing.T) {
	for _, shape := range [][2]int{{80, 50}, {4000, 50}, {80, 2000}} {
		rows, cols := shape[0], shape[1]
		// A direction takes six vectors, a gradient four, and each has some scalars.
		direction, gradient := 6*cols+70, 4*cols+70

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
