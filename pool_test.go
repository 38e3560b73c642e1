package sketchopt_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/internal/dist/remote"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/pooltest"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/linalg"
	"github.com/sketchopt/sketchopt/sjlt"
)

func TestOwnPoolConforms(t *testing.T) {
	pooltest.Conform(t, pooltest.Subject{Start: func(t *testing.T, workers int, root string) pooltest.Crew {
		pool := newOwnPool(t, slices.Repeat([]linalg.Opener{under(t, root)}, workers)...)
		return pooltest.Crew{
			Pool: pool, GiveUp: ownTimeout,
			Kill: func(k int) { pool.member(k).dead.Store(true) }, Freeze: func(k int) { pool.member(k).frozen.Store(true) },
		}
	}})
}

var lstsq = sketchopt.LeastSquaresProblem{}

// months writes sorted rows as files that part at edges, each in a folder of its own.
func months(t *testing.T, rows linalg.RowBlock, edges ...int) (paths []string, source *dataset.Source) {
	t.Helper()
	for k, end := range edges[1:] {
		paths = append(paths, mattest.WriteFile(t, filepath.Join(t.TempDir(), fmt.Sprintf("month%d.npy", k)), pooltest.NPY(rows, edges[k], end)))
	}
	return paths, openSource(t, dataset.Options{}, paths...)
}

func openSource(t *testing.T, opts dataset.Options, paths ...string) *dataset.Source {
	t.Helper()
	source, err := dataset.Open(t.Context(), paths, opts)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = source.Close() })
	return source
}

// solvesExactly fails unless Fit gives gonum's least-squares solution for the rows.
func solvesExactly(t *testing.T, source linalg.RowSource, rows linalg.RowBlock, opts sketchopt.Options) *sketchopt.Result {
	t.Helper()
	res, err := sketchopt.Fit(t.Context(), source, lstsq, opts)
	if err != nil {
		t.Fatal(err)
	}
	var want mat.VecDense
	if err := want.SolveVec(rows.Features, mat.NewVecDense(len(rows.Targets), rows.Targets)); err != nil {
		t.Fatal(err)
	}
	mattest.NearVec(t, "x", res.X, want.RawVector().Data, 1e-8)
	return res
}

func mentions(t *testing.T, err error, words ...string) {
	t.Helper()
	for _, word := range words {
		if err == nil || !strings.Contains(err.Error(), word) {
			t.Errorf("got %v, want an error that mentions %q", err, word)
		}
	}
}

func afterFirstRound(meddle func()) func(sketchopt.Progress) error {
	return func(p sketchopt.Progress) error {
		if p.Iteration == 1 {
			meddle()
		}
		return nil
	}
}

func TestAShardGoesToAWorkerThatCanReadIt(t *testing.T) {
	rows := pooltest.Sorted(600, 8, false)
	paths, source := months(t, rows, 0, 200, 350, 600)
	pool := newOwnPool(t, nil, under(t, paths[2], paths[1]), under(t, paths[0]), under(t, paths[1]))
	opts := sketchopt.Options{Pool: pool, Shard: true, Method: sketchopt.IHS{}}
	opts.Progress = afterFirstRound(func() { pool.member(3).dead.Store(true) })
	solvesExactly(t, source, rows, opts)

	opts.Progress = afterFirstRound(func() { pool.member(2).dead.Store(true) })
	_, err := sketchopt.Fit(t.Context(), source, lstsq, opts)
	mentions(t, err, "last worker", paths[0])
	if errors.Is(err, sketchopt.ErrInput) {
		t.Errorf("a lost worker is no fault of the input: %v", err)
	}
}

func TestWorkersJoinAtAnyTime(t *testing.T) {
	rows, pool := pooltest.Sorted(600, 8, false), newOwnPool(t)
	opts := sketchopt.Options{Pool: pool, Workers: 4, Shard: true, Method: sketchopt.IHS{}}
	_, err := sketchopt.Fit(t.Context(), rows, lstsq, opts)
	mentions(t, err, "no worker")

	pool.patience = time.Minute
	time.AfterFunc(30*time.Millisecond, func() { pool.join(t, nil) })
	opts.Progress = afterFirstRound(func() { pool.join(t, nil) })
	solvesExactly(t, rows, rows, opts)
	if pool.member(1).calls.Load() < 10 {
		t.Errorf("the worker that joined got %d calls", pool.member(1).calls.Load())
	}
}

// Each method that auto tries would otherwise wait for a worker in its turn.
func TestARefusalIsFinal(t *testing.T) {
	_, source := months(t, pooltest.Sorted(600, 8, false), 0, 600)
	pool := newOwnPool(t, nil)
	_, err := sketchopt.Fit(t.Context(), source, lstsq, sketchopt.Options{Pool: pool, Intercept: true})
	mentions(t, err, "no worker can take", "month0.npy")
	if pool.member(0).calls.Load() != 2 {
		t.Errorf("got %d calls, want a request and the end of the solve", pool.member(0).calls.Load())
	}
}

// elsewhere opens a copy in place of every part.
type elsewhere struct{ linalg.StoredRows }

func (e elsewhere) Open(context.Context, linalg.Part) (linalg.StoredRows, error) { return e, nil }

func TestACopyMustHaveTheSameRows(t *testing.T) {
	rows := pooltest.Sorted(600, 8, false)
	paths, source := months(t, rows, 0, 600)
	copyOf := func(rows linalg.RowBlock) linalg.Opener {
		path := mattest.WriteFile(t, filepath.Join(t.TempDir(), "copy.npy"), pooltest.NPY(rows, 0, len(rows.Targets)))
		if err := os.Chtimes(path, time.Time{}, time.Unix(1e9, 0)); err != nil {
			t.Fatal(err)
		}
		return elsewhere{openSource(t, dataset.Options{}, path)}
	}
	solvesExactly(t, source, rows, sketchopt.Options{Pool: newOwnPool(t, under(t, paths[0]), copyOf(rows)), Shard: true})

	changed := pooltest.Sorted(600, 8, false)
	changed.Features.(*mat.Dense).Set(17, 3, math.Nextafter(rows.Features.At(17, 3), 0))
	for _, other := range []linalg.RowBlock{changed, pooltest.Sorted(599, 8, false)} {
		_, err := sketchopt.Fit(t.Context(), source, lstsq, sketchopt.Options{Pool: newOwnPool(t, under(t, paths[0]), copyOf(other)), Shard: true})
		mentions(t, err, "differs between workers", paths[0])
	}
}

func TestRowsAreSentOnce(t *testing.T) {
	const n, d = 120_000, 10 // a share is several pieces
	rows := pooltest.Sorted(n, d, false)
	sent := func(solve func(sketchopt.Options) error) float64 {
		pool := newOwnPool(t, nil, nil)
		if err := solve(sketchopt.Options{Pool: pool}); err != nil {
			t.Fatal(err)
		}
		return float64(pool.member(0).bytes.Load()+pool.member(1).bytes.Load()) / 8 / n
	}
	if got := sent(func(opts sketchopt.Options) error {
		opts.StandardErrors = true
		solvesExactly(t, rows, rows, opts)
		return nil
	}); mattest.Exceeds(d+1, got) || mattest.Exceeds(got, d+1.1) {
		t.Errorf("sent %.2f numbers a row, want %d", got, d+1)
	}

	b := mattest.Random(3, n, 3)
	if got := sent(func(opts sketchopt.Options) error {
		results, err := sketchopt.LeastSquaresMany(t.Context(), rows.Features, b, opts)
		var want mat.Dense
		if err := errors.Join(err, want.Solve(rows.Features, b)); err != nil {
			return err
		}
		for k, res := range results {
			mattest.NearVec(t, "x", res.X, mat.Col(nil, k, &want), 1e-10)
		}
		return nil
	}); mattest.Exceeds(got, d+4.1) { // a block has its first target twice
		t.Errorf("sent %.2f numbers a row for three targets, want %d", got, d+4)
	}
}

// A worker that answers only when its call is cancelled gives a second reply to each request.
func TestALateWorkerIsRelievedAndCountedOnce(t *testing.T) {
	rows := pooltest.Sorted(600, 8, false)
	_, source := months(t, rows, 0, 600)
	opts := sketchopt.Options{Workers: 4, Lambda: 1, Method: sketchopt.OneShot{SketchSizes: []int{40}}, Seed: 7}
	want, err := sketchopt.Fit(t.Context(), source, lstsq, opts)
	if err != nil {
		t.Fatal(err)
	}

	pool := newOwnPool(t, slices.Repeat([]linalg.Opener{under(t, source.Files()...)}, 4)...)
	pool.intercept = func(ctx context.Context, worker int, _ []byte, handle func() ([]byte, error)) ([]byte, error) {
		reply, err := handle()
		if worker == 2 {
			<-ctx.Done()
		}
		return reply, err
	}
	opts.Pool = pool
	got, err := sketchopt.Fit(t.Context(), source, lstsq, opts)
	if err != nil || got.Iterations != 4 || !slices.Equal(got.X, want.X) {
		t.Fatalf("got %+v and %v, want %v from 4 answers", got, err, want.X)
	}
}

func TestMembersThatShareThreadsTakeTurns(t *testing.T) {
	rows, pool := pooltest.Sorted(600, 8, false), newOwnPool(t, nil, nil, nil, nil, nil)
	var working, most atomic.Int64
	pool.intercept = func(_ context.Context, _ int, request []byte, handle func() ([]byte, error)) ([]byte, error) {
		if order := new(wire.Order); wire.Decode(order, request) == nil && len(order.Request) > 0 {
			defer working.Add(-1)
			if n := working.Add(1); n > 2 {
				most.Store(n)
			}
			time.Sleep(time.Millisecond)
		}
		return handle()
	}
	solvesExactly(t, rows, rows, sketchopt.Options{Workers: 7, Pool: struct {
		*ownPool
		remote.WithTraits
	}{pool, remote.With(remote.Traits{Slots: 2})}})
	if most.Load() > 0 || pool.member(4).calls.Load() < 2 {
		t.Errorf("%d worked at once, and the last got %d calls", most.Load(), pool.member(4).calls.Load())
	}
}

// sick fails as a disk might.
type sick struct{}

func (sick) Open(context.Context, linalg.Part) (linalg.StoredRows, error) {
	return nil, errors.New("input/output error")
}

func TestASickWorkerLeavesItsWorkToOthers(t *testing.T) {
	rows := pooltest.Sorted(600, 8, false)
	paths, source := months(t, rows, 0, 600)
	pool := newOwnPool(t, sick{}, under(t, paths...), under(t, paths...))
	pool.intercept = func(_ context.Context, worker int, _ []byte, handle func() ([]byte, error)) ([]byte, error) {
		reply, err := handle()
		if worker == 1 && err == nil {
			reply = reply[:len(reply)-1]
		}
		return reply, err
	}
	solvesExactly(t, source, rows, sketchopt.Options{Pool: pool})

	_, err := sketchopt.Fit(t.Context(), source, lstsq, sketchopt.Options{Pool: newOwnPool(t, sick{})})
	mentions(t, err, "3 tries", "input/output error")
}

func TestAnErrorNamesItsPlaceInItsFile(t *testing.T) {
	rows := pooltest.Sorted(600, 8, false)
	rows.Targets[207] = math.NaN()
	paths, source := months(t, rows, 0, 200, 600)
	for _, pool := range []averaging.Pool{nil, newOwnPool(t, under(t, paths...))} {
		_, err := sketchopt.Fit(t.Context(), source, lstsq, sketchopt.Options{Pool: pool, Shard: true})
		mentions(t, err, "month1.npy: row 8, column 9")
	}
}

func TestAPoolThatMisbehavesIsAnError(t *testing.T) {
	rows := pooltest.Sorted(100, 4, false)
	later := wire.Encode(&wire.Status{})
	later[0]++
	for want, answer := range map[string]any{
		"tries: worker 0: broken": errors.New("broken"),
		"does not fit":            wire.Encode(&wire.Reply{Vector: []float64{1}}),
		"one release":             later,
		"panic":                   nil,
	} {
		pool := newOwnPool(t, nil)
		pool.intercept = func(context.Context, int, []byte, func() ([]byte, error)) ([]byte, error) {
			if err, ok := answer.(error); ok {
				return nil, err
			}
			return slices.Clone(answer.([]byte)), nil
		}
		_, err := sketchopt.Fit(t.Context(), rows, lstsq, sketchopt.Options{Pool: struct{ averaging.Pool }{pool}})
		mentions(t, err, want)
	}
}

type (
	nameless struct{ sjlt.Sketch }
	private  struct {
		sjlt.Sketch
		setting int
	}
)

func TestTypesThatCannotTravelAreRefused(t *testing.T) {
	sketchopt.Register("test.private", private{})
	rows, pool := pooltest.Sorted(100, 4, false), newOwnPool(t, nil)
	fit := func(sketch kernels.Sketch) error {
		_, err := sketchopt.Fit(t.Context(), rows, lstsq, sketchopt.Options{Pool: pool, Method: sketchopt.IHS{Sketch: sketch}})
		return err
	}
	mentions(t, fit(nameless{}), "nameless", "Register")
	mentions(t, fit(kernels.Hybrid{Second: nameless{}}), "nameless", "Register")
	mentions(t, fit(private{setting: 1}), "changed", "export")

	pool.intercept = func(_ context.Context, _ int, request []byte, handle func() ([]byte, error)) ([]byte, error) {
		copy(request, bytes.Replace(request, []byte("test.private"), []byte("test.unknown"), 1))
		return handle()
	}
	mentions(t, fit(private{}), `"test.unknown"`)

	mattest.Panics(t, "already names", func() { sketchopt.Register("test.private", nameless{}) })
	mattest.Panics(t, "already named", func() { sketchopt.Register("test.other", &private{}) })
	mattest.Panics(t, "not a sketch", func() { sketchopt.Register("test.number", 1) })
}
