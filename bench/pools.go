package main

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"
)

type poolSettings struct {
	raceSettings
	only string
}

// A section is one question about the pools.
type section struct {
	name string
	// method tells the reader what the figures mean.
	method string
	run    func(*trial) error
}

func (s section) String() string { return s.name }

func sections() []section {
	return []section{
		{"overhead", overheadMethod, runOverhead},
		{"loading", loadingMethod, runLoading},
		{"stragglers", stragglersMethod, runStragglers},
		{"out-of-core", outOfCoreMethod, runOutOfCore},
		{"hundred", hundredMethod, runHundred},
		{"traffic", trafficMethod, runTraffic},
	}
}

func poolsCommand() *cobra.Command {
	var s poolSettings
	cmd := &cobra.Command{
		Use:   "pools",
		Short: "Hold processes, NATS and files larger than the heap to their targets",
		RunE: func(cmd *cobra.Command, _ []string) error {
			return s.run(cmd.Context(), cmd.OutOrStdout(), cmd.ErrOrStderr())
		},
	}
	s.declare(cmd, 5)
	cmd.Flags().StringVar(&s.only, "only", "", fmt.Sprint("run only the sections that match this regular expression, of ", sections()))
	return cmd
}

func (s poolSettings) run(ctx context.Context, out, log io.Writer) error {
	chosen, err := matching(s.only, "section", sections())
	if err != nil {
		return err
	}
	report := poolReport{Machine: thisMachine(), Shrink: s.shrink}
	if _, err := fmt.Fprintf(out, "%s\n%s", report.Machine, shrinkNotice(s.shrink)); err != nil {
		return err
	}
	for _, section := range chosen {
		result, err := s.runSection(ctx, log, section)
		if err != nil {
			return fmt.Errorf("%s: %w", section, err)
		}
		if err := result.print(out); err != nil {
			return err
		}
		report.Sections = append(report.Sections, result)
	}
	return s.writeJSON("pools.json", report)
}

// runSection leaves no file behind.
func (s poolSettings) runSection(ctx context.Context, log io.Writer, section section) (sectionResult, error) {
	space, err := newWorkspace()
	if err != nil {
		return sectionResult{}, err
	}
	defer space.close()
	t := &trial{raceSettings: s.raceSettings, workspace: space, ctx: ctx, log: log, result: sectionResult{Name: section.name, Method: section.method}}
	err = section.run(t)
	return t.result, err
}
