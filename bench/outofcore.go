package main

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/bench/internal/disk"
	"github.com/sketchopt/sketchopt/bench/internal/meter"
	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

const outOfCoreMethod = `Least squares with default options on a .npy file, which each run opens. The heap is sampled every
millisecond, garbage included. An evicted file is dropped from the page cache before a run, but not
between its passes. Linear time is taken to mean that a GB costs at most 1.25× what it does in the
smallest file. Errors are against the coefficients that the file was made from.`

const fromCache, evicted, plainRead = "from the page cache", "evicted", "one plain read, evicted"

func runOutOfCore(t *trial) error {
	for _, gigabytes := range []float64{1, 2, 4} {
		result, err := t.raceFile(gigabytes * 1e9 / float64(t.shrink))
		if err != nil {
			return err
		}
		smallest := &t.result.Races[0]
		for _, e := range result.Entries {
			if result != smallest && e.Name != plainRead {
				growth := e.Seconds / float64(result.Rows) / (smallest.seconds(e.Name) / float64(smallest.Rows))
				result.hold(target{Name: "s/GB over the smallest file's, " + e.Name, Unit: "×", Value: growth, Bound: 1.25})
			}
		}
	}
	return nil
}

// raceFile writes a file of about that many bytes, solves it, and deletes it.
func (t *trial) raceFile(bytes float64) (*matchResult, error) {
	want := mattest.Normals(coefficientSeed, t.tallCols())
	f := &largeFile{path: filepath.Join(t.dir, "large.npy"), bytes: bytes}
	rows := 2 * int(bytes/float64(2*8*(len(want)+1)))
	defer os.Remove(f.path) //nolint:errcheck // the workspace goes too
	if err := disk.WriteNPY(t.ctx, f.path, rows, len(want)+1, disk.Float64, pairedRows(want, everyDigit)); err != nil {
		return nil, err
	}
	// The plain read comes last, and so fills the cache for the next round.
	name, contenders := fmt.Sprintf("%s, %dx%d", size(bytes), rows, len(want)), []contender{{fromCache, f.solve}}
	switch err := disk.Evict(f.path); {
	case err == nil:
		contenders = append(contenders, contender{evicted, f.afterEviction(f.solve)}, contender{plainRead, f.afterEviction(f.read)})
	case errors.Is(err, errors.ErrUnsupported):
		t.logf("eviction is left out: %v", err)
	default:
		return nil, err
	}
	if err := disk.Read(t.ctx, f.path); err != nil {
		return nil, err
	}
	result, err := t.race(name, rows, len(want), want, contenders...)
	if err != nil {
		return nil, err
	}
	result.holdHeap(f.peakHeap)
	return result, nil
}

func (r *matchResult) holdHeap(bytes uint64) {
	r.hold(target{Name: "peak heap", Unit: " MB", Value: float64(bytes) / 1e6, Bound: 512})
}

// A largeFile is a least-squares problem, whose readers are timed and whose heap is watched.
type largeFile struct {
	path  string
	bytes float64
	// peakHeap is the most of any run.
	peakHeap uint64
}

// measure returns the seconds of a run, and notes its heap.
func (f *largeFile) measure(run func()) (took float64) {
	f.peakHeap = max(f.peakHeap, meter.PeakHeap(func() { took = seconds(run) }))
	return took
}

// pairedRows fills each row twice, with opposite noise. The residual at x is then orthogonal to
// the columns, so x is the exact solution.
func pairedRows(x []float64, features style) func(i int, row []float64) {
	rnd, cols := rand.New(rand.NewPCG(matrixSeed, 0)), len(x)
	var noise float64
	return func(i int, row []float64) {
		noise = -noise
		if i%2 == 0 {
			for j := range cols {
				row[j] = features.round(rnd.NormFloat64())
			}
			noise = rnd.NormFloat64()
		}
		row[cols] = floats.Dot(row[:cols], x) + noise
	}
}

func (f *largeFile) solve(ctx context.Context) (o outcome, err error) {
	var passes float64
	f.measure(func() { // its time would include the closing
		var source *dataset.Source
		opening := seconds(func() { source, err = dataset.Open(ctx, []string{f.path}, dataset.Options{}) })
		if err != nil {
			return
		}
		counted := &meter.Source{StoredRows: source}
		o, err = task{source: counted, problem: sketchopt.LeastSquaresProblem{}}.timed(ctx)
		o.seconds, passes = o.seconds+opening, counted.Passes()
		err = errors.Join(err, source.Close()) // mapped pages cannot be evicted
	})
	o.how = fmt.Sprintf("%s, %.3g passes; %s", f.pace(o.seconds), passes, o.how)
	return o, err
}

func (f *largeFile) read(ctx context.Context) (outcome, error) {
	o, err := timed(func() error { return disk.Read(ctx, f.path) })
	o.how = f.pace(o.seconds)
	return o, err
}

func (f *largeFile) pace(seconds float64) string {
	return fmt.Sprintf("%.3g s/GB", seconds/f.bytes*1e9)
}

func (f *largeFile) afterEviction(run func(context.Context) (outcome, error)) func(context.Context) (outcome, error) {
	return func(ctx context.Context) (outcome, error) {
		if err := disk.Evict(f.path); err != nil {
			return outcome{}, err
		}
		return run(ctx)
	}
}
