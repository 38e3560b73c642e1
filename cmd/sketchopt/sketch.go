package main

import (
	"cmp"
	"context"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/cli/progress"
	"github.com/sketchopt/sketchopt/internal/dist/rowset"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
	"github.com/sketchopt/sketchopt/internal/kernel/sketching"
	"github.com/sketchopt/sketchopt/linalg"
)

type sketchCommand struct {
	input  inputFlags
	kind   sketchFlags
	params linalg.SketchParams
	output string
}

func newSketchCommand() *cobra.Command {
	s := &sketchCommand{}
	cmd := &cobra.Command{
		Use:   "sketch --sketch-size M [flags] FILE...",
		Short: "Shrink files to a few random combinations of their rows",
		Long: `Sketch writes SA, where A is all the columns of the files and S is a random matrix of M rows
with E[SᵀS] = I.
` + filesHelp,
		Example: `  sketchopt sketch --sketch-size 2000 -o small.csv large.csv
  sketchopt sketch --sketch hadamard --sketch-size 4096 --seed 7 -o sa.npy months/`,
		Args: someFiles,
		RunE: func(cmd *cobra.Command, files []string) error { return s.run(cmd, files) },
	}
	flags := cmd.Flags()
	flags.IntVar(&s.params.Rows, "sketch-size", 0, "give the sketch `M` rows")
	flags.StringVarP(&s.output, "output", "o", "-", "write it to `FILE`, named .csv or .npy; - is CSV on standard output")
	choiceVar(flags, &s.kind.name, "sketch", "the sketch", sketchNames...)
	s.kind.registerSettings(flags, flags)
	flags.Uint64Var(&s.params.Seed, "seed", 0, "draw the sketch from seed `N`")
	flags.IntVar(&s.params.Threads, "threads", 0, threadsUsage)
	addSections(cmd, s.input.section(cmd))
	return cmd
}

func (s *sketchCommand) run(cmd *cobra.Command, paths []string) error {
	if err := cmp.Or(
		checkGiven(cmd.Flags(), "sketch-size"), checkPositive(cmd.Flags(), "sketch-size"), s.kind.validate(),
		limitThreads(s.params.Threads), checkMatrixOutput(cmd, "output", paths...),
	); err != nil {
		return err
	}
	s.input.opts.NoTarget = true
	in, err := s.input.open(paths, spread{})
	if err != nil {
		return err
	}
	defer in.close()
	printWarnings(cmd, in.Warnings)
	sum, err := s.sketch(cmd, in)
	if err != nil {
		return err
	}
	return writeMatrix(cmd, s.output, in.features, sum)
}

// sketch adds up the sketches of the blocks.
func (s *sketchCommand) sketch(cmd *cobra.Command, in *input) (*mat.Dense, error) {
	rows, cols := in.rows.Dims()
	size := s.params.Rows
	if err := cmp.Or(memory.Check("the sketch", sketching.Values(size, cols)), sketching.CheckSize(size, rows, cols)); err != nil {
		return nil, err
	}
	task := startTask(cmd, "sketching", progress.Steps)
	defer task.Stop()
	ctx, sketch, sum, p := cmd.Context(), s.kind.sketch(), mat.NewDense(size, cols, nil), s.params
	p.Total = rows
	add := func(b linalg.RowBlock) error {
		err := sketch.AddTo(ctx, sum, b.Features, p)
		p.Offset += len(b.Targets)
		task.Set(int64(p.Offset), int64(rows))
		return err
	}
	// A mapped file is one block. Pieces of it move the bar, and these dwarf a call's fixed cost.
	piece := max(1<<14, 16*p.Rows)
	if err := in.rows.Scan(ctx, 0, rows, func(b linalg.RowBlock) (err error) {
		for first, end := 0, len(b.Targets); first < end && err == nil; first += piece {
			err = b.Scan(ctx, first, min(first+piece, end), add)
		}
		return err
	}); err != nil {
		return nil, err
	}
	if k := check.FirstNonFinite(sum.RawMatrix().Data); k >= 0 {
		return nil, whyNotFinite(ctx, in, k%cols)
	}
	return sum, nil
}

// whyNotFinite looks for what spoilt a column of the sketch.
func whyNotFinite(ctx context.Context, in *input, col int) error {
	rows, _ := in.rows.Dims()
	name := fault.Printable(in.features[col])
	err := rowset.Scan(ctx, in.rows, 0, rows, func(b linalg.RowBlock, first int) error {
		if i := check.FirstNonFinite(mat.Col(nil, col, b.Features)); i >= 0 {
			return fault.Input("column %s has %v in row %d (counting from 0)", name, b.Features.At(i, col), first+i)
		}
		return nil
	})
	return cmp.Or(err, fault.Input("the sketch of column %s is too large for float64", name))
}
