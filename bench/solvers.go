package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"
)

// A solverCase poses a problem, and plays the match.
type solverCase struct {
	name string
	play func(*match) error
}

func (c solverCase) String() string { return c.name }

func solversCommand() *cobra.Command {
	var s session
	cmd := s.matchCommand("solvers", "Hold the solvers to their targets, beside LAPACK, gonum, SciPy, scikit-learn and glum", solverCases)
	cmd.Flags().StringVar(&s.python, "python", "python3", "a Python that has SciPy, scikit-learn and glum")
	return cmd
}

func (s *session) matchCommand(name, short string, cases func() []solverCase) *cobra.Command {
	cmd := s.raceCommand(name, short, 5, func() error { return s.playMatches(cases()) })
	cmd.Flags().StringVar(&s.only, "only", "", "solve only the problems whose names match this regular expression")
	return cmd
}

func (s *session) playMatches(all []solverCase) error {
	cases, err := matching(s.only, "problem", all)
	if err != nil {
		return err
	}
	report := matchReport{Machine: thisMachine(), Shrink: s.shrink, Peers: map[string]string{}}
	for _, c := range cases {
		s.logf("timing %s", c)
		m := &match{session: s, result: matchResult{Name: c.name}}
		if err := s.inWorkspace(func() error { return c.play(m) }); err != nil {
			return fmt.Errorf("%s: %w", c.name, err)
		}
		if m.result.Entries != nil {
			report.Results = append(report.Results, m.result)
		}
		for _, p := range m.peers {
			report.Peers[p.Name] = p.Version
		}
	}
	if report.Results == nil {
		return errors.New("every problem was left out")
	}
	return errors.Join(s.print(report.String()), s.save(report), report.draw(s.path(s.name+".png")), report.drawLeads(s.path(s.name+"-leads.png")))
}
