package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/cli/progress"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
	"github.com/sketchopt/sketchopt/internal/objective"
	"github.com/sketchopt/sketchopt/linalg"
)

// remedies turn the library's options into flags.
var remedies = strings.NewReplacer(
	string(records.SayHeader), "give --header yes or --header no",
	string(records.SaySeparator), "give --separator",
	string(records.SayDecimal), "give --decimal point or --decimal comma",
	string(records.SaySkip), "give --skip with the number of lines above the table",
	string(records.SayLiteral), "name the column in --literal, or for every column give --missing ''",
	string(records.SayNoMarkers), "give --missing ''",
	string(records.SayCategorical), "mend it, or name the column in --categorical or --drop, or the text in --missing with --drop-incomplete",
	string(records.SayLevels), "name the column in --categorical",
	string(records.SayMarker), "if it stands for a missing value, list it in --missing and give --drop-incomplete",
	string(records.SayDropAll), "give --drop",
	string(records.SayFewerColumns), "take out of --columns:",
	string(records.SayByPlace), "give --by-place",
	string(records.SayFromZero), "give --first-index 0",
	string(records.SayFromOne), "give --first-index 1",
	string(records.SayUnknown), "give --drop-unknown",
	string(records.SayDrop), "name the column in --drop",
	string(records.SayIncomplete), "give --drop-incomplete",
	string(records.SayTwoClasses), "a target of two words needs --model logistic with no --shares, one of more needs --model multinomial, and another column is named with --target",
	objective.ErrLabelsOrShares.Error(), "give --shares, or for labels --positive with the one that is the positive class",
	"need the multinomial model", "need --model multinomial",
	"fit the multinomial model", "give --model multinomial",
	"the Tweedie model takes zeros, if its power", "--model tweedie takes zeros, if its --power",
	"give an exposure's logarithm as an offset, not the exposure", "give an exposure with --exposure, and not with --offset",
	"ask for robust ones", "give --robust or --cluster",
	"ask for robust errors", "give --robust",
	"kernels.Hadamard: Rows", "--sketch-size",
	"sjlt.Sketch: Nonzeros", "--nonzeros",
	"kernels.Uniform: ", "",
	"kernels.Hybrid: ", "",
)

// withReferenceLevel names the level, which has no feature, that the library can only describe as
// zeros in all the others.
func withReferenceLevel(err error, schema linalg.Schema) error {
	separation, ok := errors.AsType[*objective.Separation](err)
	if !ok || !separation.Zeros || !schema.Reference {
		return err
	}
	var zeros []string
	for _, j := range separation.Columns {
		zeros = append(zeros, separation.Names[j])
	}
	for column, levels := range schema.Levels {
		if len(levels) > 1 && slices.EqualFunc(zeros, levels[1:], func(name, level string) bool { return name == column+"="+level }) {
			return fmt.Errorf("%w; that level is %s", err, fault.Printable(column+"="+levels[0]))
		}
	}
	return err
}

// say prints a line on standard error. Any goroutine may call it.
func say(cmd *cobra.Command, format string, args ...any) { cmd.PrintErrf(format+"\n", args...) }

func logger(cmd *cobra.Command) func(string) {
	return func(message string) { say(cmd, "sketchopt: %s", message) }
}

func printWarnings(cmd *cobra.Command, warnings []string) {
	for _, warning := range warnings {
		say(cmd, "sketchopt: warning: %s", warning)
	}
}

// startTask shows some work, if it takes long and standard error is a terminal. It is to be
// stopped before anything is written to a standard output that may be the same terminal.
func startTask(cmd *cobra.Command, name string, unit progress.Unit) *progress.Task {
	return progress.New(cmd.ErrOrStderr()).Start(cmd.Context(), name, unit)
}
