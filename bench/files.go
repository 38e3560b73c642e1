package main

import (
	"context"
	_ "embed"
	"fmt"
	"math"
	"path/filepath"
	"runtime/debug"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/bench/internal/disk"
	"github.com/sketchopt/sketchopt/bench/internal/peer"
	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

const csvMethod = `Each reader loads a numeric CSV with a header from the page cache, into memory that is new to its
process. The heap is sampled every millisecond, garbage included. Errors are those of the columns' sums.`

//go:embed pandas_peer.py
var pandasPeer string

// A style is how the numbers of a file are rounded before they are written with their fewest digits.
type style struct {
	name  string
	round func(float64) float64
}

var (
	sixDecimals = style{"6 decimals", func(v float64) float64 { return math.Round(v*1e6) / 1e6 }}
	everyDigit  = style{"17 digits", func(v float64) float64 { return v }}
)

const csvColumns = 100

func runCSV(t *trial) error {
	if err := t.raceReaders(sixDecimals); err != nil {
		return err
	}
	return t.raceReaders(everyDigit)
}

// writeCSV writes about that many bytes, as shrunk, of rows whose solution is x. It returns
// the sums of the columns. The file takes the place of the last.
func (t *trial) writeCSV(bytes float64, x []float64, s style) (f *largeFile, rows int, sums []float64, err error) {
	f = &largeFile{path: filepath.Join(t.dir, "table.csv"), bytes: bytes / float64(t.shrink)}
	fill, sums := pairedRows(x, s), make([]float64, csvColumns)
	rows, err = disk.WriteCSV(t.ctx, f.path, int64(f.bytes), csvColumns, func(i int, row []float64) {
		fill(i, row)
		floats.Add(sums, row)
	})
	return f, rows, sums, err
}

func (t *trial) raceReaders(s style) error {
	f, rows, sums, err := t.writeCSV(1e9, mattest.Normals(coefficientSeed, csvColumns-1), s)
	if err != nil {
		return err
	}
	contenders := []contender{{ours, f.load}}
	for _, engine := range []string{"c", "pyarrow"} {
		name := fmt.Sprintf("pandas, %s engine", engine)
		args := []string{"-c", pandasPeer, engine, f.path}
		if process := t.invite(name, t.python, args...); process != nil {
			_ = process.Close() // any fault will show in its runs
			contenders = append(contenders, contender{name, f.loadBy(t.python, args)})
		}
	}
	result, err := t.race(fmt.Sprintf("%s, %s, %dx%d", size(f.bytes), s.name, rows, csvColumns), rows, csvColumns, sums, contenders...)
	if err != nil {
		return err
	}
	for _, e := range result.Entries[1:] {
		result.hold(target{Name: speedOver + e.Name, Unit: "×", Value: e.Seconds / result.seconds(ours), Bound: 2, AtLeast: true})
	}
	result.hold(target{Name: "peak heap over the matrix", Unit: "×", Value: float64(f.peakHeap) / float64(8*rows*csvColumns), Bound: 1.5})
	return nil
}

func (f *largeFile) load(ctx context.Context) (o outcome, err error) {
	var table *dataset.Table
	defer debug.FreeOSMemory() // so that the next run pays for its pages, as a peer's does
	o.seconds = f.measure(func() { table, err = dataset.Read(ctx, f.path, dataset.Options{NoTarget: true}) })
	if err != nil {
		return o, err
	}
	rows, cols := table.Dims()
	o.x, o.how = make([]float64, cols), size(f.bytes/o.seconds)+"/s"
	for i := range rows {
		for j := range cols {
			o.x[j] += table.Features.At(i, j)
		}
	}
	table = nil
	return o, nil
}

// loadBy gives each run a process of its own.
func (f *largeFile) loadBy(program string, args []string) func(context.Context) (outcome, error) {
	return func(ctx context.Context) (outcome, error) {
		process, err := peer.Start(ctx, program, args...)
		if err != nil {
			return outcome{}, err
		}
		answer, err := process.Solve(peer.Request{}, longestSolve)
		if err != nil {
			return outcome{}, err
		}
		how := fmt.Sprintf("%s/s; %s", size(f.bytes/answer.Seconds), process.Version)
		return outcome{answer.Seconds, answer.X, how}, process.Close()
	}
}
