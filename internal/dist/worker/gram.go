package worker

import (
	"context"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/kernel/gram"
	"github.com/sketchopt/sketchopt/internal/kernel/pass"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

func (w *Worker) gram(ctx context.Context, r wire.Request) (wire.Reply, error) {
	d := len(r.Shift) - 1
	order := r.GramOrder()
	data, err := scratch.Floats.ZerosUntil(ctx, r.Grams()*order*order)
	if err != nil {
		return wire.Reply{}, err
	}
	sum := simd.Rows[float64]{Rows: order, Cols: order, Stride: order, Data: data}
	reply := wire.Reply{Vector: sum.Data}
	var target pass.Moments
	if r.Reduced && len(r.At) == 0 {
		target = pass.NewMoments(1)
		reply.Sums, reply.Squares = target.Sums, target.Squares
	}
	err = w.scan(ctx, r, func(b block) error {
		weight, err := b.totalWeight()
		reply.Weight += weight
		if err != nil {
			return err
		}
		if b.Weights != nil { // no pass looks at the target of a row that has none
			if err := b.checkTargets(); err != nil {
				return err
			}
		}
		rows := gram.Rows{A: b.a, Ones: true}
		if len(r.Columns) > 0 {
			rows.A = b.a.Select(r.Columns)
		}
		if len(r.At) > 0 {
			rows.Diagonal = func(dst []float64, first int) {
				// It fails only with ctx, which AddTo reports.
				_ = pass.MulLinked(ctx, 1, dst, b.a.Slice(first, first+len(dst)), r.At[:d], w.curvatures(&r, &b, first))
			}
		} else {
			rows.B = b.target(r)
			if b.Weights != nil {
				rows.Diagonal = func(dst []float64, first int) { copy(dst, b.Weights[first:]) }
			}
		}
		if r.ByFold {
			return w.addByFold(ctx, sum, rows, b)
		}
		if err := rows.AddTo(ctx, sum, r.Reduced, w.job.Threads); err != nil || target.Sums == nil {
			return err
		}
		return w.addMoments(ctx, target, rows.B, b.Weights)
	})
	return reply, err
}

func (w *Worker) bordered(ctx context.Context, r wire.Request) (wire.Reply, error) {
	rows, cols := r.BorderedSize()
	data, err := scratch.Floats.ZerosUntil(ctx, rows*cols)
	if err != nil {
		return wire.Reply{}, err
	}
	sum := gram.Bordered{Rows: simd.Rows[float64]{Rows: rows, Cols: cols, Stride: cols, Data: data}, First: r.Columns[0], Levels: r.Columns[1]}
	reply := wire.Reply{Vector: data, Totals: []float64{0}}
	err = w.scan(ctx, r, func(b block) error {
		_, coding := b.a.Codes()
		if factor := coding.Largest(); factor.First != sum.First || factor.Width != sum.Levels {
			reply.Totals[0]++
			return nil
		}
		diagonal, release, err := w.diagonal(ctx, r, b)
		defer release()
		if err != nil {
			return err
		}
		return sum.Add(ctx, b.a, diagonal, w.job.Threads)
	})
	return reply, err
}

// addByFold adds each fold's rows to its own matrix. Those follow the first in its memory.
func (w *Worker) addByFold(ctx context.Context, first simd.Rows[float64], rows gram.Rows, b block) error {
	size := first.Rows * first.Cols
	members := make([][]int, 1+len(first.Data)/size)
	for i, fold := range b.folds {
		if members[fold] == nil {
			members[fold] = make([]int, 0, len(b.folds)/(len(members)-1)+2)
		}
		members[fold] = append(members[fold], i)
	}
	for k, picks := range members[1:] {
		if picks == nil {
			continue
		}
		own, sum := gram.Rows{A: rows.A.Pick(picks, 0), Ones: true, B: rows.B.Pick(picks, 0)}, first
		sum.Data = first.Data[k*size:][:size]
		if b.Weights != nil {
			own.Diagonal = func(dst []float64, first int) {
				for e := range dst {
					dst[e] = b.Weights[picks[first+e]]
				}
			}
		}
		if err := own.AddTo(ctx, sum, false, w.job.Threads); err != nil {
			return err
		}
	}
	return nil
}
