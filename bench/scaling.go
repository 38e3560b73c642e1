package main

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/bench/internal/disk"
	"github.com/sketchopt/sketchopt/bench/internal/meter"
	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/linalg"
)

func scalingCommand() *cobra.Command {
	return new(session).sectionsCommand("scaling", "Time ridge against its effective dimension, against its shards, and on a file of 24 GB",
		section{"spectrum", spectrumMethod, runSpectrum},
		section{"shards", trafficMethod, runShards},
		section{"huge", hugeMethod, runHuge},
	)
}

func runShards(t *trial) error {
	source, err := t.store(t.ctx, t.featureProblem().rows())
	for shards := 1; shards <= 64 && err == nil; shards *= 2 {
		err = t.addTraffic(task{"ridge features", source, sketchopt.LeastSquaresProblem{}, sketchopt.Options{Lambda: featureLambda, Workers: shards, Shard: true}})
	}
	return err
}

const hugeMethod = `One default ridge fit of random features, in a mapped float32 .npy file. The heap is sampled every
millisecond, garbage included. The error is a bound: the norm of the gradient, from plain loops, over λ‖x‖.`

func runHuge(t *trial) (err error) {
	const batch = 100
	rows, cols := t.shrunk(200_000), t.shrunk(30_000)
	path, features := filepath.Join(t.dir, "huge.npy"), newFeatures(cols)
	var a *mat.Dense
	var b []float64
	t.logf("writing %s", size(4*float64(rows)*float64(cols)))
	err = disk.WriteNPY(t.ctx, path, rows, cols+1, disk.Float32, func(i int, row []float64) {
		if i%batch == 0 {
			z := mattest.Random(uint64(batch+2*i), batch, featureVariables)
			a, b = features.Of(z), smoothTargets(z, uint64(batch+2*i+1))
		}
		row[copy(row, a.RawRowView(i%batch))] = b[i%batch]
	})
	if err != nil {
		return err
	}
	source, err := dataset.Open(t.ctx, []string{path}, dataset.Options{})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, source.Close()) }()

	t.logf("solving")
	var o outcome
	counted := &meter.Source{StoredRows: source}
	heap := meter.PeakHeap(func() {
		o, err = task{source: counted, problem: sketchopt.LeastSquaresProblem{}, opts: sketchopt.Options{Lambda: featureLambda}}.timed(t.ctx)
	})
	if err != nil {
		return err
	}
	bound, err := errorBound(t.ctx, source, o.x)
	result := matchResult{Name: fmt.Sprintf("ridge features, %dx%d", rows, cols), Rows: rows, Cols: cols, Entries: []entry{{
		timing{Name: ours, Seconds: o.seconds, Runs: []float64{o.seconds}}, fmt.Sprintf("%.3g passes; %s", counted.Passes(), o.how), map[string]float64{"bound": bound},
	}}}
	result.hold(target{Name: "error, bound", Value: bound, Bound: exactEnough})
	result.hold(target{Name: "peak heap", Unit: " MB", Value: float64(heap) / 1e6, Bound: 2000})
	t.result.Races = append(t.result.Races, result)
	return err
}

// errorBound returns the most that the relative error of a ridge solution can be.
func errorBound(ctx context.Context, source linalg.RowSource, x []float64) (float64, error) {
	const run = 512 // rows are added up apart, or the sum's rounding would be most of the bound
	rows, cols := source.Dims()
	gradient, row, sum := floats.ScaleTo(make([]float64, cols), featureLambda, x), make([]float64, cols), make([]float64, cols)
	err := source.Scan(ctx, 0, rows, func(b linalg.RowBlock) error {
		for i, y := range b.Targets {
			floats.AddScaled(sum, floats.Dot(mat.Row(row, i, b.Features), x)-y, row)
			if i%run == run-1 || i == len(b.Targets)-1 {
				floats.Add(gradient, sum)
				clear(sum)
			}
		}
		return ctx.Err()
	})
	return floats.Norm(gradient, 2) / featureLambda / floats.Norm(x, 2), err
}
