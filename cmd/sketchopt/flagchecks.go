package main

import (
	"fmt"

	"github.com/spf13/pflag"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/kernel/openblas"
)

// badFlag returns an error for a flag whose value, or presence, is wrong.
func badFlag(name, format string, args ...any) error {
	return fault.Input("--%s %s", name, fmt.Sprintf(format, args...))
}

func checkGiven(flags *pflag.FlagSet, names ...string) error {
	for _, name := range names {
		if !flags.Changed(name) {
			return badFlag(name, "is needed")
		}
	}
	return nil
}

// checkPositive checks those of some integer flags that were given.
func checkPositive(flags *pflag.FlagSet, names ...string) error {
	for _, name := range names {
		if v, _ := flags.GetInt(name); flags.Changed(name) && v <= 0 {
			return badFlag(name, "is %d; it must be positive", v)
		}
	}
	return nil
}

func checkTolerance(flags *pflag.FlagSet) error {
	if tol, _ := flags.GetFloat64("tol"); flags.Changed("tol") && !(tol > 0 && tol < 1) {
		return badFlag("tol", "is %v; it must be between 0 and 1", tol)
	}
	return nil
}

// A condition is what a flag needs if it is to have any effect.
type condition struct {
	flag, needs string
	holds       bool
}

func checkConditions(flags *pflag.FlagSet, conditions []condition) error {
	for _, c := range conditions {
		if flags.Changed(c.flag) && !c.holds {
			return badFlag(c.flag, "applies only with %s", c.needs)
		}
	}
	return nil
}

const threadsUsage = "use at most `N` threads (default all)"

// limitThreads checks --threads, and passes it to OpenBLAS, which no option reaches.
func limitThreads(threads int) error {
	if threads < 0 {
		return badFlag("threads", "is %d; it must not be negative", threads)
	}
	if threads > 0 {
		openblas.SetThreads(threads)
	}
	return nil
}
