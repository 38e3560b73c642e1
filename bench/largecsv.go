package main

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/bench/internal/disk"
	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

const largeCSVMethod = `Least squares with default options on a CSV in the page cache, whose rows are spooled to a temporary
file, and predictions that stream it. The heap is sampled every millisecond, garbage included. Errors are
against the coefficients that the file was made from, and the sum of their predictions.`

func runLargeCSV(t *trial) error {
	x := mattest.Normals(coefficientSeed, csvColumns-1)
	f, rows, sums, err := t.writeCSV(4e9, x, sixDecimals)
	if err != nil {
		return err
	}
	model := &sketchopt.Model{Kind: sketchopt.LeastSquaresModel, X: x}
	for j := range x {
		model.Schema.Columns = append(model.Schema.Columns, disk.ColumnName(j))
	}
	total := sums[len(x)] // the noise of each pair cancels
	for _, job := range []struct {
		contender
		want []float64
	}{{contender{"fit", f.solve}, x}, {contender{"predict", f.predictWith(model)}, []float64{total}}} {
		f.peakHeap = 0
		result, err := t.race(fmt.Sprintf("%s, %dx%d", size(f.bytes), rows, csvColumns), rows, csvColumns, job.want, job.contender)
		if err != nil {
			return err
		}
		result.holdHeap(f.peakHeap)
	}
	return nil
}

// predictWith returns a run whose answer is the sum of the predictions.
func (f *largeFile) predictWith(model *sketchopt.Model) func(context.Context) (outcome, error) {
	return func(ctx context.Context) (o outcome, err error) {
		o.x = []float64{0}
		add := func(b dataset.Batch) error {
			predictions, err := model.Predict(b.Features)
			o.x[0] += floats.Sum(predictions)
			return err
		}
		o.seconds = f.measure(func() {
			_, err = dataset.Stream(ctx, []string{f.path}, dataset.Options{Schema: &model.Schema, NoTarget: true}, add)
		})
		o.how = f.pace(o.seconds)
		return o, err
	}
}
