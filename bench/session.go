package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

// A session is one run of a command: its flags, and where it writes.
type session struct {
	ctx      context.Context
	out, log io.Writer
	// name is the command's, and folder takes its data and charts.
	name, folder          string
	shrink, rounds        int
	only, python, rscript string
	// fashion and data are folders of real data, and release and current are commands.
	fashion, data, release, current string
	// programs are the peers that --peer names.
	programs []string
	workspace
}

const maxShrink = 100

// command returns one with the flags that every benchmark takes.
func (s *session) command(name, short string, run func() error) *cobra.Command {
	s.name, s.rounds = name, 1
	cmd := &cobra.Command{Use: name, Short: short, Args: cobra.NoArgs}
	cmd.Flags().StringVar(&s.folder, "out", "bench-results", "folder for the data and the charts")
	cmd.Flags().IntVar(&s.shrink, "shrink", 1, "divide the sizes by this, for a quick trial")
	cmd.RunE = func(*cobra.Command, []string) error {
		s.ctx, s.out, s.log = cmd.Context(), cmd.OutOrStdout(), cmd.ErrOrStderr()
		if s.rounds < 1 {
			return errors.New("--rounds must be positive")
		}
		if s.shrink < 1 || s.shrink > maxShrink {
			return fmt.Errorf("--shrink must be from 1 to %d", maxShrink)
		}
		if err := errors.Join(simd.CheckEnvironment(), os.MkdirAll(s.folder, 0o777)); err != nil {
			return err
		}
		return run()
	}
	return cmd
}

// raceCommand is command for a benchmark that races contenders, by default for that many rounds.
func (s *session) raceCommand(name, short string, rounds int, run func() error) *cobra.Command {
	cmd := s.command(name, short, run)
	cmd.Flags().IntVar(&s.rounds, "rounds", rounds, "runs of each contender, of which the best counts; slow ones get fewer")
	return cmd
}

// matching returns the cases that --only picks.
func matching[T fmt.Stringer](only, kind string, cases []T) ([]T, error) {
	pattern, err := regexp.Compile(only)
	if err != nil {
		return nil, fmt.Errorf("--only: %w", err)
	}
	cases = slices.DeleteFunc(cases, func(c T) bool { return !pattern.MatchString(c.String()) })
	if len(cases) == 0 {
		return nil, fmt.Errorf("--only %q matches no %s", only, kind)
	}
	return cases, nil
}

// logf prints a line beside the results.
func (s *session) logf(format string, args ...any) { _, _ = fmt.Fprintf(s.log, format+"\n", args...) }

// print aligns the columns of text, which tabs separate.
func (s *session) print(text string) error {
	table := tabwriter.NewWriter(s.out, 0, 0, 2, ' ', 0)
	_, err := io.WriteString(table, text)
	return cmp.Or(err, table.Flush())
}

// save writes a report to a JSON file named for the command.
func (s *session) save(report any) error {
	text, err := json.MarshalIndent(report, "", "\t")
	if err != nil {
		return err
	}
	return os.WriteFile(s.path(s.name+".json"), append(text, '\n'), 0o666)
}

func (s *session) path(file string) string { return filepath.Join(s.folder, file) }
