package main

import (
	"github.com/spf13/cobra"

	"github.com/sketchopt/sketchopt/internal/progress"
)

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
