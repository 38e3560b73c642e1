package main

import (
	"encoding/json"
	"io"
	"runtime"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/sketchopt/sketchopt/internal/kernel/openblas"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

func TestEveryCommandHasHelpWithExamplesThatParse(t *testing.T) {
	root := newRootCommand(io.Discard, io.Discard)
	for _, cmd := range append(root.Commands(), root) {
		help, _ := command(t, exitDone, append(strings.Fields(cmd.CommandPath())[1:], "--help")...)
		if cmd.Example == "" || !strings.Contains(help, cmd.Example) {
			t.Errorf("%s has no examples in its help", cmd.Name())
		}
		cmd.Flags().VisitAll(func(flag *pflag.Flag) {
			if !strings.Contains(help, "--"+flag.Name+" ") {
				t.Errorf("the help of %s lacks --%s", cmd.Name(), flag.Name)
			}
		})
		for line := range strings.Lines(cmd.Example) {
			mustParse(t, argsOf(line))
		}
	}
}

// argsOf returns those that a line of shell gives to sketchopt.
func argsOf(line string) []string {
	_, args, _ := strings.Cut(line, "sketchopt ")
	if end := strings.IndexAny(args, "<>|)#"); end >= 0 {
		args = args[:end]
	}
	return strings.Fields(args)
}

func mustParse(t *testing.T, args []string) {
	t.Helper()
	found, rest, err := newRootCommand(io.Discard, io.Discard).Find(args)
	found.InitDefaultHelpFlag()
	if err == nil {
		err = found.ParseFlags(rest)
	}
	if err != nil {
		t.Errorf("%q: %v", args, err)
	}
}

func TestCompletion(t *testing.T) {
	const files, noFiles = ":0", ":4" // cobra's directives
	for typed, want := range map[string]string{
		"fit --model ":           "lstsq ridge logistic lasso multinomial poisson gamma tweedie " + noFiles,
		"fit --sketch h":         "hadamard hybrid " + noFiles,
		"project --step ":        "best least-variance unbiased " + noFiles,
		"demo --on p":            "processes " + noFiles,
		"sketch --hybrid-stage ": "sjlt gaussian " + noFiles,
		"fit --lambda ":          noFiles,
		"fit --target ":          noFiles,
		"demo ":                  noFiles,
		"fit ":                   files,
		"fit --json ":            files,
		"fit -o ":                files,
		"project --point ":       files,
		"worker --root ":         files,
	} {
		stdout, _ := command(t, exitDone, strings.Split("__complete "+typed, " ")...)
		if got := strings.Join(strings.Fields(stdout), " "); got != want {
			t.Errorf("%q: got %q, want %q", typed, got, want)
		}
	}
	if stdout, _ := command(t, exitBadInput, "completion", "csh"); stdout != "" {
		t.Errorf("an unknown shell got %s", stdout)
	}
}

func TestVersion(t *testing.T) {
	var b build
	stdout, _ := command(t, exitDone, "version", "--json")
	if err := json.Unmarshal([]byte(stdout), &b); err != nil || b.Go != runtime.Version() || b.CPU != simd.F64.Name || (b.Backend == "openblas") != openblas.Enabled {
		t.Errorf("got %s: %v", stdout, err)
	}
	for _, arg := range []string{"version", "--version"} {
		if stdout, _ := command(t, exitDone, arg); !strings.HasPrefix(stdout, "sketchopt  "+b.Version+"\n") || !strings.Contains(stdout, "CPU path   "+b.CPU+"\nback end   "+b.Backend) {
			t.Errorf("%s: got %s", arg, stdout)
		}
	}
}

func TestHelpOnAnUnknownTopic(t *testing.T) {
	if _, stderr := command(t, exitBadInput, "help", "fti"); !strings.Contains(stderr, `unknown command "fti"`) {
		t.Errorf("got %s", stderr)
	}
	if stdout, _ := command(t, exitDone, "help", "fit"); !strings.Contains(stdout, "--target") {
		t.Errorf("got %s", stdout)
	}
}
