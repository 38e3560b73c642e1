package main

import (
	"context"
	"fmt"
	"io"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/sketchopt/sketchopt/bench/internal/paper"
)

type paperSettings struct {
	settings
	figures []int
}

func paperCommand() *cobra.Command {
	var s paperSettings
	cmd := &cobra.Command{
		Use:   "paper",
		Short: "Rerun the figures of Bartan and Pilanci's paper, as CSV and PNG",
		RunE:  func(cmd *cobra.Command, _ []string) error { return s.run(cmd.Context(), cmd.OutOrStdout()) },
	}
	s.declare(cmd)
	var all []int
	for i := range paper.Experiments {
		all = append(all, i+1)
	}
	cmd.Flags().IntSliceVar(&s.figures, "figures", all, "the figures to rerun")
	return cmd
}

func (s paperSettings) run(ctx context.Context, out io.Writer) error {
	for _, number := range s.figures {
		if number < 1 || number > len(paper.Experiments) {
			return fmt.Errorf("--figures has %d, but the paper's are 1 to %d", number, len(paper.Experiments))
		}
	}
	if _, err := fmt.Fprintln(out, thisMachine()); err != nil {
		return err
	}
	for _, number := range s.figures {
		if err := s.rerun(ctx, out, number); err != nil {
			return fmt.Errorf("figure %d: %w", number, err)
		}
	}
	return nil
}

func (s paperSettings) rerun(ctx context.Context, out io.Writer, number int) error {
	began := time.Now()
	figure, err := paper.Experiments[number-1](ctx, paper.Config{Shrink: s.shrink})
	if err != nil {
		return err
	}
	figure.Title = fmt.Sprintf("Figure %d. %s", number, figure.Title)
	if err := printTable(out, fmt.Sprintf("\n%sThe figure took %s.\n", figure.Summary(), duration(time.Since(began).Seconds()))); err != nil {
		return err
	}
	path := filepath.Join(s.out, fmt.Sprint("figure", number))
	if err := figure.WriteCSV(path + ".csv"); err != nil {
		return err
	}
	return figure.WritePNG(path + ".png")
}
