// Command sketchopt fits linear models to files: of numbers, classes, counts and amounts.
//
// Results go to standard output, and everything else to standard error. The exit
// status is 0 when done, 2 for bad input or usage, 3 when the solve did not converge,
// and 1 for any other failure.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/base/atomicfile"
	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/cli/launch"
	"github.com/sketchopt/sketchopt/internal/cli/progress"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

const (
	exitDone = iota
	exitFailure
	exitBadInput
	exitNotConverged
)

func main() {
	memory.LimitGarbage()
	launch.Child(openerOf)
	signals := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signals = append(signals, syscall.SIGHUP)
	}
	ctx, _ := signal.NotifyContext(context.Background(), signals...)
	context.AfterFunc(ctx, func() {
		// Most work stops at once and tidies up. A parser does not, and children go with their parent.
		time.Sleep(grace)
		atomicfile.Abandon()
		fmt.Fprintln(os.Stderr, "sketchopt:", errInterrupted)
		os.Exit(exitFailure)
	})
	os.Exit(run(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

const grace = 700 * time.Millisecond

var errInterrupted = errors.New("interrupted")

func run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	root := newRootCommand(stdout, progress.New(stderr))
	root.SetArgs(args)
	// Whatever cobra refuses before a command starts is a fault of usage.
	started := false
	root.PersistentPreRunE = func(*cobra.Command, []string) error {
		err := simd.CheckEnvironment()
		started = err == nil
		return err
	}

	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return exitDone
	}
	if ctx.Err() != nil {
		err = errInterrupted
	}
	root.PrintErrln("sketchopt:", remedies.Replace(strings.TrimPrefix(err.Error(), "sketchopt: ")))
	switch {
	case !started:
		root.PrintErrf("Run '%s --help' for usage.\n", cmd.CommandPath())
		return exitBadInput
	case errors.Is(err, sketchopt.ErrInput):
		return exitBadInput
	case errors.Is(err, sketchopt.ErrNotConverged):
		return exitNotConverged
	}
	return exitFailure
}

func newRootCommand(stdout, stderr io.Writer) *cobra.Command {
	root := &cobra.Command{
		Use:   "sketchopt",
		Short: "Fit large linear models of numbers, classes, counts and amounts, by sketching",
		Example: `  sketchopt demo
  sketchopt fit --target price -o model.json diamonds.csv
  sketchopt predict model.json new.csv
  sketchopt fit --help`,
		Version:       thisBuild().String(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetOut(stdout)
	root.SetErr(stderr)
	root.SetVersionTemplate("{{.Version}}")
	root.Flags().Bool("version", false, "do as the version command does") // cobra's own would take -v
	root.AddCommand(newFitCommand(), newPredictCommand(), newProjectCommand(), newSketchCommand(), newSVDCommand(), newWorkerCommand(), newDemoCommand(), newVersionCommand())
	addCompletion(root)
	refuseUnknownTopics(root)
	return root
}

func someFiles(cmd *cobra.Command, files []string) error {
	if len(files) == 0 {
		return fmt.Errorf("%s takes at least one FILE", cmd.Name())
	}
	return nil
}
