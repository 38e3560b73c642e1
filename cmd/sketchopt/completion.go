package main

import (
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// suggestions is the annotation of a flag that takes some words, among other values.
const suggestions = "suggestions"

func suggest(flags *pflag.FlagSet, name string, words ...string) {
	flags.Lookup(name).Annotations = map[string][]string{suggestions: words}
}

// addCompletion adds the completion command, and has the other commands offer the words of each
// flag, and files only where their help says FILE or PATH.
func addCompletion(root *cobra.Command) {
	for _, cmd := range root.Commands() {
		if !strings.Contains(cmd.Use, "FILE") {
			cmd.ValidArgsFunction = cobra.NoFileCompletions
		}
		cmd.Flags().VisitAll(func(flag *pflag.Flag) {
			if placeholder, _ := pflag.UnquoteUsage(flag); placeholder != "FILE" && placeholder != "PATH" {
				_ = cmd.RegisterFlagCompletionFunc(flag.Name, completerOf(flag)) // the flag exists, and has none
			}
		})
	}
	root.InitDefaultCompletionCmd()
	completion, _, _ := root.Find([]string{"completion"})
	completion.Short = "Write a script that completes commands, flags and their values in a shell"
	completion.Example = `  source <(sketchopt completion bash)
  sketchopt completion zsh > "${fpath[1]}/_sketchopt"
  sketchopt completion fish > ~/.config/fish/completions/sketchopt.fish`
	// Without this, an unknown shell would get the help as its script.
	completion.RunE = func(cmd *cobra.Command, _ []string) error { return cmd.Help() }
}

func completerOf(flag *pflag.Flag) cobra.CompletionFunc {
	return func(_ *cobra.Command, _ []string, typed string) (offers []string, _ cobra.ShellCompDirective) {
		for _, word := range flag.Annotations[suggestions] {
			if strings.HasPrefix(word, typed) {
				offers = append(offers, word)
			}
		}
		return offers, cobra.ShellCompDirectiveNoFileComp
	}
}
