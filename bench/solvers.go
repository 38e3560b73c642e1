package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"
)

type solverSettings struct {
	raceSettings
	only, python string
}

// A solverCase poses a problem, and plays the match.
type solverCase struct {
	name string
	play func(*match) error
}

func (c solverCase) String() string { return c.name }

func solversCommand() *cobra.Command {
	var s solverSettings
	cmd := s.command("solvers", "Hold the solvers to their targets, beside LAPACK, gonum, SciPy, scikit-learn and glum", solverCases)
	cmd.Flags().StringVar(&s.python, "python", "python3", "a Python that has SciPy, scikit-learn and glum")
	return cmd
}

func (s *solverSettings) command(name, short string, cases func() []solverCase) *cobra.Command {
	cmd := &cobra.Command{Use: name, Short: short, RunE: func(cmd *cobra.Command, _ []string) error { return s.run(cmd, cases()) }}
	s.declare(cmd, 5)
	cmd.Flags().StringVar(&s.only, "only", "", "solve only the problems whose names match this regular expression")
	return cmd
}

func (s solverSettings) run(cmd *cobra.Command, all []solverCase) error {
	cases, err := matching(s.only, "problem", all)
	if err != nil {
		return err
	}
	report := matchReport{Machine: thisMachine(), Shrink: s.shrink, Peers: map[string]string{}}
	for _, c := range cases {
		m := &match{solverSettings: s, log: cmd.ErrOrStderr(), result: matchResult{Name: c.name}}
		_, _ = fmt.Fprintln(m.log, "timing", c.name)
		if err := m.host(cmd.Context(), c.play); err != nil {
			return fmt.Errorf("%s: %w", c.name, err)
		}
		report.Results = append(report.Results, m.result)
		for _, p := range m.peers {
			report.Peers[p.Name] = p.Version
		}
	}
	if err := report.print(cmd.OutOrStdout()); err != nil {
		return err
	}
	if err := s.writeJSON(cmd.Name()+".json", report); err != nil {
		return err
	}
	return errors.Join(report.draw(filepath.Join(s.out, cmd.Name()+".png")), report.drawLeads(filepath.Join(s.out, "leads.png")))
}

// host plays a match, and leaves no file or process behind.
func (m *match) host(ctx context.Context, play func(*match) error) (err error) {
	m.ctx = ctx
	m.dir, err = os.MkdirTemp("", "sketchopt-bench-")
	if err != nil {
		return err
	}
	defer func() {
		m.peers.close()
		_ = os.RemoveAll(m.dir)
	}()
	if err := play(m); err != nil {
		return err
	}
	return ctx.Err()
}
