package main

import (
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/sketchopt/sketchopt/internal/cli/progress"
)

// addSections adds flags to a command, each set under its own heading in the help.
func addSections(cmd *cobra.Command, sections ...*pflag.FlagSet) {
	own := pflag.NewFlagSet("Flags", pflag.ContinueOnError)
	cmd.Flags().SortFlags = false
	own.AddFlagSet(cmd.Flags())
	sections = append([]*pflag.FlagSet{own}, sections...)
	for _, section := range sections {
		section.SortFlags = false
		cmd.Flags().AddFlagSet(section)
	}
	cmd.SetHelpFunc(func(cmd *cobra.Command, _ []string) {
		parts := []string{cmd.Long + "\n", "Usage:\n  " + cmd.UseLine() + "\n", "Examples:\n" + cmd.Example + "\n"}
		for _, section := range sections {
			parts = append(parts, section.Name()+":\n"+section.FlagUsagesWrapped(progress.Columns(cmd.OutOrStdout())))
		}
		cmd.Print(strings.Join(parts, "\n"))
	})
}

// refuseUnknownTopics makes "help foo" a fault of usage, which cobra does not.
func refuseUnknownTopics(root *cobra.Command) {
	root.InitDefaultHelpCmd()
	help, _, _ := root.Find([]string{"help"})
	help.Example = "  sketchopt help fit"
	help.Args = func(_ *cobra.Command, topic []string) error {
		_, _, err := root.Find(topic)
		return err
	}
}
