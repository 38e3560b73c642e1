// Package sketching has what the sketches share: their checks, Apply, and the walk
// over strips of a matrix.
package sketching

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
	"github.com/sketchopt/sketchopt/linalg"
)

// Settings is the name of a sketch, the fields that every sketch has, and its own check.
type Settings struct {
	Name    string
	Rows    int
	Seed    uint64
	Threads int
	// Validate, unless it is nil, checks a sketch of that many rows of a total.
	Validate func(rows, total int) error
	// Staged means that a later stage checks settings of its own, which Validate cannot.
	Staged bool
}

// AddTo is the method of kernels.Sketch.
type AddTo func(ctx context.Context, dst *mat.Dense, a mat.Matrix, p linalg.SketchParams) error

// Apply sets dst = S·A, for the sketch with these settings.
func (s Settings) Apply(dst *mat.Dense, a mat.Matrix, addTo AddTo) {
	k := check.Kernel(s.Name + ".Apply")
	rows, cols := k.Dims("a", a)
	p, err := s.resolve(rows, linalg.SketchParams{})
	k.NoError(err)
	k.Apart(check.Result(dst, s.Rows, cols), "a", check.Storage(a))
	k.Size(dst, s.Rows, cols)
	if s.Staged {
		sum := scratch.Floats.Zeros(s.Rows * cols)
		defer scratch.Floats.Put(sum)
		result := mat.NewDense(s.Rows, cols, sum)
		k.NoError(addTo(context.Background(), result, a, p))
		dst.Copy(result)
		return
	}
	dst.Zero()
	k.NoError(addTo(context.Background(), dst, a, p))
}

// Prepare checks the arguments of AddTo, and returns p with its defaults filled in.
// Wrong shapes cause a panic, and wrong settings an error.
func (s Settings) Prepare(dst *mat.Dense, a mat.Matrix, p linalg.SketchParams) (linalg.SketchParams, error) {
	k := check.Kernel(s.Name + ".AddTo")
	rows, cols := k.Dims("a", a)
	p, err := s.resolve(rows, p)
	if err != nil {
		return p, fault.Input("%s: %w", s.Name, err)
	}
	k.That(p.Offset >= 0 && p.Offset <= p.Total-rows, "%d rows from offset %d do not fit a total of %d", rows, p.Offset, p.Total)
	k.That(!dst.IsEmpty(), "dst is empty, want %d × %d", p.Rows, cols)
	k.Size(dst, p.Rows, cols)
	k.Apart(check.Storage(dst), "a", check.Storage(a))
	return p, nil
}

// resolve checks the settings against p, and fills in its defaults.
func (s Settings) resolve(rows int, p linalg.SketchParams) (linalg.SketchParams, error) {
	const advice = "leave it zero, and set it on whatever uses the sketch"
	p.Rows, p.Seed = cmp.Or(p.Rows, s.Rows), cmp.Or(p.Seed, s.Seed)
	switch {
	case p.Rows <= 0 || p.Rows > math.MaxInt32:
		return p, fault.Input("Rows is %d; it must be from 1 to %d", p.Rows, math.MaxInt32)
	case min(s.Threads, p.Threads) < 0:
		return p, fault.Input("Threads is %d; it must not be negative", min(s.Threads, p.Threads))
	case s.Rows != 0 && s.Rows != p.Rows:
		return p, fault.Input("Rows is %d, but a sketch of %d rows was asked for: %s", s.Rows, p.Rows, advice)
	case s.Seed != 0 && s.Seed != p.Seed:
		return p, fault.Input("Seed is %d, but another seed was asked for: %s", s.Seed, advice)
	}
	p.Total = cmp.Or(p.Total, rows)
	p.Threads = min(cmp.Or(p.Threads, s.Threads), cmp.Or(s.Threads, p.Threads))
	if s.Validate == nil {
		return p, nil
	}
	return p, s.Validate(p.Rows, p.Total)
}

// Values returns about how many float64 it takes to make a sketch: the result, and strips of it
// for the threads.
func Values(size, cols int) float64 {
	const strips = 64
	return float64(size) * (float64(cols) + strips)
}

// CheckSize refuses a costly sketch of more rows than it stands for, which can only be a slip.
// A cheap one is harmless, and is what small problems get by default.
func CheckSize(size, rows, cols int) error {
	const costly = 1e9
	bytes := 8 * Values(size, cols)
	if size <= rows || bytes < costly {
		return nil
	}
	return fault.Input("a sketch of %d rows would need %.3g GB of memory, and the data has only %d rows: ask for no more than that", size, bytes/1e9, rows)
}
