package worker

import (
	"context"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/dist/rowset"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/objective"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/linalg"
	"github.com/sketchopt/sketchopt/sjlt"
)

// pieces serves rows a few at a time, as a file would, and counts its scans.
type pieces struct {
	linalg.RowBlock
	size, missing, scans int
}

func (p *pieces) Scan(ctx context.Context, first, end int, visit func(linalg.RowBlock) error) error {
	p.scans++
	for end -= p.missing; first < end; first += p.size {
		if err := p.RowBlock.Scan(ctx, first, min(first+p.size, end), visit); err != nil {
			return err
		}
	}
	return nil
}

func newPieces(size int) *pieces {
	weights := slices.Repeat([]float64{1, 0, 2, 0.5}, 25)
	return &pieces{RowBlock: linalg.RowBlock{Features: mattest.Random(1, 100, 2), Targets: mattest.Normals(2, 100), Weights: weights, Offsets: mattest.Normals(3, 100), Clusters: weights}, size: size}
}

func newWorker(rows linalg.RowSource) *Worker {
	return New(Job{Rows: rows, First: 3, End: 100, Loss: objective.Squared{}, Sketch: kernels.Hadamard{}, Correction: averaging.Adaptive{}})
}

func request(op wire.Op) wire.Request {
	r := wire.Request{Op: op, First: 3, End: 90, Shift: []float64{1, 2, 3}, Scale: []float64{.5, .25, 2}, X: []float64{1, -2, 3}, Centre: true}
	if op == wire.Gradients {
		r.X, r.Targets, r.Omits, r.Aims = append(r.X, 2, 0, -1), []int{0, 0}, []int{0, 2}, []float64{3, 2, 0, 1}
	}
	if op == wire.Gradients || op == wire.Tally || op == wire.Reduce {
		r.Folding = rowset.Folding{Count: 3, Sizes: []int{75}, Before: []int{2}}
	}
	if op == wire.Null {
		r.X = r.X[:1]
	}
	if op == wire.Movement || op == wire.Assess || op == wire.Influence {
		r.At = []float64{1, 1, 1}
	}
	if op == wire.CarefulGradient || op == wire.Stride {
		r.At, r.Low = []float64{1, 1, 1}, []float64{1e-17, 0, 0}
	}
	if op == wire.Sketch || op == wire.Fold {
		r.SketchRows = 20
	}
	if op == wire.PreciseGradient {
		r.Low = []float64{1e-17, 0, 0}
	}
	if op == wire.Summarize || op == wire.Gram {
		r.Every = 4
	}
	if op.Sketches() {
		r.At, r.X, r.Lambda, r.Spread, r.SketchRows, r.Total = slices.Clone(r.X), r.X[:2], 30, []float64{1, 1}, 20, 100
	}
	return r
}

func ask(t *testing.T, w *Worker, r wire.Request) (numbers []float64, err error) {
	var reply wire.Reply
	message, err := w.Handle(t.Context(), wire.Encode(&r))
	if err == nil {
		err = wire.Decode(&reply, message)
	}
	if len(reply.Low) > 0 {
		floats.Add(reply.Vector, reply.Low)
	}
	for _, v := range reply.Singles {
		reply.Vector = append(reply.Vector, float64(v))
	}
	reply.Vector = slices.DeleteFunc(reply.Vector, func(v float64) bool { return math.IsInf(v, 0) }) // these stand for none
	return slices.Concat(reply.Sums, reply.Squares, reply.Peaks, reply.Vector, reply.Totals, []float64{reply.Weight}), err
}

func mustAsk(t *testing.T, w *Worker, r wire.Request) []float64 {
	numbers, err := ask(t, w, r)
	if err != nil {
		t.Fatal(err)
	}
	return numbers
}

func TestBlockSizeDoesNotMatter(t *testing.T) {
	for op := wire.Summarize; int(op) < len(answers); op++ {
		if op == wire.Bordered || op == wire.JointGram || op == wire.Scores { // the fits' tests split their rows
			continue
		}
		whole, split := newPieces(100), newPieces(7)
		if op == wire.Normal {
			whole.Weights, split.Weights = nil, nil
		}
		mattest.NearVec(t, "reply", mustAsk(t, newWorker(split), request(op)), mustAsk(t, newWorker(whole), request(op)), 1e-13)
	}
}

func TestGradientEqualsTheTextbookLoop(t *testing.T) {
	rows, r := newPieces(7), request(wire.Gradient)
	want := make([]float64, 13) // the sums, the gradient and the totals
	for i := r.First; i < r.End; i++ {
		u, v := (rows.Features.At(i, 0)-1)*.5, (rows.Features.At(i, 1)-2)*.25
		margin, w := u-2*v+3, rows.Weights[i]
		r := margin - (rows.Targets[i]-rows.Offsets[i]-3)*2
		floats.Add(want, []float64{w * u, w * v, w * r * u, w * r * v, w * r, w * r * r / 2, w * r, w * r * r, w, w * margin * margin, 0, 0, 0})
	}
	mattest.NearVec(t, "reply", mustAsk(t, newWorker(rows), r), want, 1e-14)
}

func TestASmallSketchIsKeptIfThereIsRoom(t *testing.T) {
	for keep, scans := range map[bool]int{true: 1, false: 3} {
		rows, r := newPieces(100), request(wire.Direction)
		w := newWorker(rows)
		r.SketchRows, r.Keep = 1, keep
		for k := range 3 {
			r.X[0] = float64(k)
			mattest.NearVec(t, "direction", mustAsk(t, w, r), mustAsk(t, newWorker(newPieces(100)), r), 0)
		}
		if rows.scans != scans {
			t.Errorf("Keep %v: %d scans, want %d", keep, rows.scans, scans)
		}
	}
}

func TestACrewDrawsItsWorkersOwnSketchesInOnePass(t *testing.T) {
	const count = 5
	for _, sketch := range []kernels.Sketch{sjlt.Sketch{}, kernels.Hadamard{}} {
		rows := newPieces(7)
		job := newWorker(rows).job
		job.Sketch, job.Threads = sketch, 2
		requests := slices.Repeat([]wire.Request{request(wire.Direction)}, count)
		for k := range requests {
			requests[k].Seed = uint64(k)
		}
		crew, got := NewCrew(slices.Repeat([]Job{job}, count), 1e6), make([][]float64, count)
		err := crew.Gather(t.Context(), []int{0, 1, 3, 4}, requests, func(k int, reply wire.Reply) error {
			got[k] = append(reply.Vector, 0) // the weight
			return nil
		})
		if err != nil || rows.scans != 1 || got[2] != nil {
			t.Fatalf("%d scans, and replies %v: %v", rows.scans, got, err)
		}
		for _, k := range []int{0, 1, 3, 4} {
			mattest.NearVec(t, "direction", got[k], mustAsk(t, New(job), requests[k]), 0)
		}
	}
}

func TestTheFactorIsOnlyACache(t *testing.T) {
	rows := newPieces(100)
	w, r := newWorker(rows), request(wire.Direction)
	for _, c := range []struct {
		change func()
		scans  int
	}{
		{func() {}, 1},
		{func() { r.X[0] = 5 }, 1},
		{func() { r.Op = wire.LeastNorm }, 1},
		{func() { r.Op = wire.Direction }, 1},
		{func() { r.Seed++ }, 2},
		{func() { r.Lambda = 9 }, 3},
	} {
		c.change()
		mattest.NearVec(t, "direction", mustAsk(t, w, r), mustAsk(t, newWorker(newPieces(100)), r), 0)
		if rows.scans != c.scans {
			t.Errorf("%d scans, want %d", rows.scans, c.scans)
		}
	}
}

func TestFaultsAreErrors(t *testing.T) {
	for want, spoil := range map[string]func(*pieces, *wire.Request){
		"request 99 does not fit":  func(_ *pieces, r *wire.Request) { r.Op = 99 },
		"request 1 does not fit":   func(_ *pieces, r *wire.Request) { r.End = 101 },
		"request 8 does not fit":   func(_ *pieces, r *wire.Request) { r.Op, r.First = wire.Reduce, 2 }, // another shard's row
		"request 2 does not fit":   func(_ *pieces, r *wire.Request) { r.Op, r.X = wire.Gradient, nil },
		"ended at row 89, short":   func(p *pieces, _ *wire.Request) { p.missing = 1 },
		"no row from 90 on":        func(p *pieces, _ *wire.Request) { p.missing = -1 },
		"NaN in row 55, column 1 ": func(p *pieces, _ *wire.Request) { p.Features.(*mat.Dense).Set(55, 1, math.NaN()) },
	} {
		rows, r := newPieces(7), request(wire.Summarize)
		r.Every = 0
		spoil(rows, &r)
		if _, err := ask(t, newWorker(rows), r); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestAJobThatLacksWhatARequestUses(t *testing.T) {
	for want, job := range map[string]Job{
		"needs a loss":       {Sketch: kernels.Hadamard{}, Correction: averaging.Adaptive{}},
		"needs a sketch":     {Loss: objective.Squared{}, Correction: averaging.Adaptive{}},
		"needs a correction": {Loss: objective.Squared{}, Sketch: kernels.Hadamard{}},
	} {
		job.Rows, job.End = newPieces(7), 100
		if _, err := ask(t, New(job), request(wire.Direction)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// It finds a block's vectors by reflection, so that a new one cannot be dropped in silence.
func TestASampleKeepsEveryVectorOfABlock(t *testing.T) {
	for field := range reflect.TypeFor[linalg.RowBlock]().Fields() {
		if field.Type.Kind() != reflect.Slice || field.Name == "Folds" || field.Name == "Clusters" {
			continue
		}
		b := linalg.RowBlock{Features: mat.NewDense(4, 1, nil), Targets: make([]float64, 4)}
		reflect.ValueOf(&b).Elem().FieldByIndex(field.Index).Set(reflect.ValueOf([]float64{2, 3, 4, 5}))
		got := reflect.ValueOf(sample(b, 1, 2)).FieldByIndex(field.Index).Interface().([]float64)
		if !slices.Equal(got, []float64{3, 5}) {
			t.Errorf("the sample has the %s %v", field.Name, got)
		}
	}
}
