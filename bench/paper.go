package main

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/sketchopt/sketchopt/bench/internal/paper"
)

// A paperSession reruns some figures.
type paperSession struct {
	session
	figures []int
	venue
}

func paperCommand() *cobra.Command {
	var s paperSession
	s.space = &s.workspace
	cmd := s.command("paper", "Rerun the figures of Bartan and Pilanci's paper, as CSV and PNG", s.run)
	cmd.PreRun = func(*cobra.Command, []string) {
		if s.on != "" && !cmd.Flags().Changed("figures") {
			s.figures = paper.Timed
		}
	}
	var all []int
	for i := range paper.Experiments {
		all = append(all, i+1)
	}
	cmd.Flags().IntSliceVar(&s.figures, "figures", all, "the figures to rerun")
	cmd.Flags().StringVar(&s.on, "on", "", "rerun only Figures 3 and 5, on goroutines, processes, nats, nats://HOST:PORT or lambda:FUNCTION")
	cmd.Flags().StringVar(&s.stage, "stage", "", "the s3:// prefix through which a Lambda function gets the rows")
	return cmd
}

func (s *paperSession) check() error {
	for _, number := range s.figures {
		if number < 1 || number > len(paper.Experiments) {
			return fmt.Errorf("--figures has %d, but the paper's are 1 to %d", number, len(paper.Experiments))
		}
		if s.on != "" && !slices.Contains(paper.Timed, number) {
			return fmt.Errorf("--figures has %d, but --on reruns only those that are against time: %v", number, paper.Timed)
		}
	}
	switch {
	case s.on != "":
		return s.venue.check(s.ctx)
	case s.stage != "":
		return errors.New("--stage needs --on lambda:FUNCTION")
	}
	return nil
}

func (s *paperSession) run() error {
	if err := s.check(); err != nil {
		return err
	}
	heading := thisMachine().String()
	if s.on != "" {
		heading += fmt.Sprintf("\nOnly the figures that are against time, %v, run on a pool.", paper.Timed)
	}
	if err := s.print(heading + "\n"); err != nil {
		return err
	}
	for _, number := range s.figures {
		if err := s.inWorkspace(func() error { return s.rerun(number) }); err != nil {
			return fmt.Errorf("figure %d: %w", number, err)
		}
	}
	return nil
}

func (s *paperSession) rerun(number int) error {
	config, name := paper.Config{Shrink: s.shrink}, fmt.Sprint("figure", number)
	if s.on != "" {
		config.Venue, name = s.venue, name+"-"+s.kind()
	}
	began := time.Now()
	figure, err := paper.Experiments[number-1](s.ctx, config)
	if err != nil {
		return err
	}
	figure.Title = fmt.Sprintf("Figure %d. %s", number, figure.Title)
	text := fmt.Sprintf("\n%sThe figure took %s.\n", figure.Summary(), duration(time.Since(began).Seconds()))
	return errors.Join(s.print(text), figure.WriteCSV(s.path(name+".csv")), figure.WritePNG(s.path(name+".png")))
}
