// Package design is the rows of a fit, wherever they are. A [Design] puts questions about all of
// them to the workers, in a [Frame] that centres and scales the columns. It knows no penalty.
//
// Its points and gradients have a number for each column, and then one for the intercept. If the family
// has several margins, they have all those for each in turn.
package design

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/dist/remote"
	"github.com/sketchopt/sketchopt/internal/dist/rowset"
	"github.com/sketchopt/sketchopt/internal/dist/worker"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/internal/objective"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/linalg"
)

// Options say how rows are shared out. They are as in sketchopt.Options.
type Options struct {
	// Workers is zero for the default.
	Workers, Quorum, Threads int
	Shard, Intercept         bool
	Names                    fault.Names
	// Session is nil if the workers are goroutines.
	Session *remote.Session
}

// A Design is the rows of a source, with the family of their targets. Select, Target, Without and
// Standardized return copies, which share the rows.
type Design struct {
	Options
	Frame
	// Source is the rows as the caller gave them.
	Source     linalg.RowSource
	Rows, Cols int
	Shape      Shape
	// Quadratic and Kinked say that the family's curvature is constant, or may jump.
	Family            objective.Family
	Quadratic, Kinked bool
	// Margins counts the family's for each row. Origin has an intercept for each, from which frames count theirs.
	Margins int
	Origin  []float64
	// NullLoss is a likelihood's there, with all the rows.
	NullLoss float64
	// Targets counts those that are to be fitted, of which the design has one.
	Targets int
	// Lens says which, and whether a fold is left out or the units are changed. To a solver, what it
	// shows is the caller's own.
	Lens rowset.Lens
	// dealt has, for each worker, the rows of each class before its share.
	dealt [][]int

	// starts, unless it is nil for even shares, has each worker's first row, and then Rows.
	starts []int
	// cargo is nil if the workers are goroutines, and children counts the processes of a pool that
	// is all on this machine.
	cargo    *remote.Cargo
	children int
	// job is what the workers are to do, and team is nil until the first question.
	job  worker.Job
	team *team
	// summary is empty until one of the copies has found it.
	summary *Summary
	// aim, unless it is nil, is a summary in which only the target is known.
	aim *Summary
	// gathered is nil if the rows are in memory, and else has room for one copy, which all the design's copies share.
	gathered *gathered
	// turn is nil unless the design is one of several that go [Design.Together].
	turn *turn
}

type gathered struct {
	sync.Mutex
	block linalg.RowBlock
}

// New shares out the rows of a source. It reads at most a few of them.
func New(ctx context.Context, source linalg.RowSource, family objective.Family, opts Options) (*Design, error) {
	source, err := compressed(source)
	if err != nil {
		return nil, err
	}
	d := &Design{Options: opts, Source: source, Targets: 1, summary: new(Summary)}
	d.Rows, d.Cols = source.Dims()
	d.Threads = parallel.Threads(opts.Threads)
	d.job.Threads = d.Threads
	d.SetFamily(family)
	if held, _ := d.InMemory(); !held {
		d.gathered = new(gathered)
	}
	return d, d.share(ctx)
}

// compressed copies another package's sparse matrix, or the transpose of ours, to CSR, once for all the passes.
func compressed(source linalg.RowSource) (_ linalg.RowSource, err error) {
	block, ok := source.(linalg.RowBlock)
	if !ok {
		return source, nil
	}
	starts, columns, values := view.Compress(block.Features)
	if starts == nil {
		v := view.Of(block.Features)
		if byRows := v.ByRows(); byRows != v {
			block.Features = byRows
			starts, columns, values = byRows.CSR()
		}
	}
	if starts == nil {
		return block, nil
	}
	rows, cols := block.Dims()
	block.Features, err = linalg.NewCSR(rows, cols, starts, columns, values)
	return block, err
}

// InMemory reports whether the caller holds all the rows, and if so whether they have weights.
func (d *Design) InMemory() (held, weighted bool) {
	block, held := d.Source.(linalg.RowBlock)
	return held, block.Weights != nil || d.Lens.Omit > 0
}

// Block returns all the rows, which are copied once unless they are in memory. Its features have no
// shift or scale of their own, and the squared loss's offsets are in its targets.
func (d *Design) Block(ctx context.Context) (_ linalg.RowBlock, err error) {
	block, held := d.Source.(linalg.RowBlock)
	if !held {
		block, err = d.gather(ctx)
	}
	if err == nil && d.Quadratic {
		block, err = rowset.LessOffsets(block, 0)
	}
	if err == nil {
		block, err = d.Lens.Whole(block)
	}
	if a, ok := block.Features.(*view.View); ok {
		block.Features = a.Flat()
	}
	return block, err
}

func (d *Design) gather(ctx context.Context) (linalg.RowBlock, error) {
	d.gathered.Lock()
	defer d.gathered.Unlock()
	if d.gathered.block.Features == nil {
		block, err := rowset.Collect(ctx, d.Source, 0, d.Rows, d.Threads)
		if err != nil {
			return block, err
		}
		d.gathered.block = block
	}
	return d.gathered.block, nil
}

// SetFamily changes the family to another with the same curvature.
func (d *Design) SetFamily(f objective.Family) {
	d.Family, d.job.Loss, d.team = f, f.Loss(), nil
	d.Margins = max(1, objective.MarginsOf(d.job.Loss))
	if len(d.Origin) != d.Margins {
		d.Origin = make([]float64, d.Margins)
	}
	d.Quadratic, d.Kinked = f.Curvature() == objective.Constant, f.Curvature() == objective.Kinked
}

// SetSketch gives the design workers that can sketch.
func (d *Design) SetSketch(sketch kernels.Sketch, correction averaging.Correction, solver averaging.Solver) {
	d.job.Sketch, d.job.Correction, d.job.Solver, d.team = sketch, correction, solver, nil
}

// Select returns the design of some columns, which must rise.
func (d Design) Select(columns []int) *Design {
	if len(d.Lens.Units) > 0 {
		d.Lens.Origins, d.Lens.Units = Pick(d.Lens.Origins, columns), Pick(d.Lens.Units, columns)
	}
	d.Shape.Coding = nil
	d.Cols, d.Names, d.job.Columns, d.team, d.summary, d.aim = len(columns), nil, columns, nil, new(Summary), nil
	return &d
}

// Pick returns some elements of x.
func Pick[T any](x []T, indices []int) []T {
	picked := make([]T, len(indices))
	for k, j := range indices {
		picked[k] = x[j]
	}
	return picked
}

// ColumnName names column j in a message. The target is the last.
func (d *Design) ColumnName(j int) string {
	if j == d.Cols {
		return "b"
	}
	if d.Names != nil {
		return d.Names.Columns(j)
	}
	return fmt.Sprintf("column %d of A (counting from 0)", j)
}

// NameTerms names some columns, in rising order. The intercept counts as one more column.
func (d *Design) NameTerms(columns []int) string {
	switch k := slices.Index(columns, d.Cols); k {
	case -1:
		return d.Names.Columns(columns...)
	case 0:
		return "the intercept"
	default:
		return d.Names.Columns(columns[:k]...) + " and the intercept"
	}
}

// placeOf names a row as its file would, if it is in one.
func (d *Design) placeOf(row int) string {
	before := 0
	for _, part := range d.parts() {
		if row < before+part.Rows {
			return fmt.Sprintf("row %d of %s", row-before+1, part.Name)
		}
		before += part.Rows
	}
	return fmt.Sprintf("row %d (counting from 0)", row)
}

func (d *Design) parts() []linalg.Part {
	if stored, ok := d.Source.(linalg.StoredRows); ok {
		return stored.Parts()
	}
	return nil
}
