package main

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"
)

// A section is one question about the pools, or about files.
type section struct {
	name string
	// method tells the reader what the figures mean.
	method string
	run    func(*trial) error
}

func (s section) String() string { return s.name }

type sectionSettings struct {
	raceSettings
	only string
}

// sectionsCommand runs sections, and writes their results to a JSON file named for the command.
func sectionsCommand(name, short string, sections ...section) *cobra.Command {
	var s sectionSettings
	cmd := &cobra.Command{
		Use:   name,
		Short: short,
		RunE: func(cmd *cobra.Command, _ []string) error {
			chosen, err := matching(s.only, "section", sections)
			if err != nil {
				return err
			}
			report, err := s.run(cmd.Context(), cmd.OutOrStdout(), cmd.ErrOrStderr(), chosen...)
			if err != nil {
				return err
			}
			return s.writeJSON(name+".json", report)
		},
	}
	s.declare(cmd, 5)
	cmd.Flags().StringVar(&s.only, "only", "", fmt.Sprint("run only the sections that match this regular expression, of ", sections))
	return cmd
}

func (s sectionSettings) run(ctx context.Context, out, log io.Writer, sections ...section) (sectionReport, error) {
	report := sectionReport{Machine: thisMachine(), Shrink: s.shrink}
	if _, err := fmt.Fprintf(out, "%s\n%s", report.Machine, shrinkNotice(s.shrink)); err != nil {
		return report, err
	}
	for _, section := range sections {
		result, err := s.runSection(ctx, log, section)
		if err != nil {
			return report, fmt.Errorf("%s: %w", section, err)
		}
		if err := result.print(out); err != nil {
			return report, err
		}
		report.Sections = append(report.Sections, result)
	}
	return report, nil
}

// runSection leaves no file behind.
func (s sectionSettings) runSection(ctx context.Context, log io.Writer, section section) (sectionResult, error) {
	space, err := newWorkspace()
	if err != nil {
		return sectionResult{}, err
	}
	defer space.close()
	t := &trial{raceSettings: s.raceSettings, workspace: space, ctx: ctx, log: log, result: sectionResult{Name: section.name, Method: section.method}}
	err = section.run(t)
	return t.result, err
}
