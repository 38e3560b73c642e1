// Command bench times the library beside its peers and this machine's limits, and reruns
// the paper's figures.
package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/sketchopt/sketchopt/internal/cli/launch"
)

func main() {
	launch.Child(openRoots)
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := newCommand().ExecuteContext(ctx)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func newCommand() *cobra.Command {
	root := &cobra.Command{
		Use:           "bench",
		Short:         "Time the library beside its peers and this machine's limits",
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.CompletionOptions.DisableDefaultCmd = true
	root.AddCommand(kernelsCommand(), shapesCommand(), layoutsCommand(), solversCommand(), autoCommand(), sketchingCommand(), pathsCommand(), familiesCommand(), scalingCommand(), poolsCommand(), filesCommand(), paperCommand())
	return root
}
