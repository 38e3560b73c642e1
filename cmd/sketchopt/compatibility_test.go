package main

import (
	"encoding/json"
	"flag"
	"io"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

var record = flag.Bool("record", false, "add the new flags and JSON fields to those in testdata")

// A set of facts has a line for each thing that a script may rely on.
type facts map[string]bool

func (f facts) add(words ...string) { f[strings.Join(words, " ")] = true }

// keep fails if a line of the record is no longer a fact.
func (f facts) keep(t *testing.T, path string) {
	t.Helper()
	for line := range strings.Lines(contentOf(t, path)) {
		line = strings.TrimSpace(line)
		if !f[line] && !f.hasGainedAType(line) {
			t.Errorf("%s promises %q, which is gone or has another type", filepath.Base(path), line)
		}
	}
	if *record && !t.Failed() {
		mattest.WriteFile(t, path, []byte(strings.Join(slices.Sorted(maps.Keys(f)), "\n")+"\n"))
	}
}

// hasGainedAType reports whether a field that was null is now found.
func (f facts) hasGainedAType(line string) bool {
	field, wasNull := strings.CutSuffix(line, " null")
	return wasNull && f[field+" number"]
}

func TestFlagsAreKept(t *testing.T) {
	root, now := newRootCommand(io.Discard, io.Discard), facts{}
	for _, cmd := range append(root.Commands(), root) {
		now.add(cmd.Name())
		cmd.Flags().VisitAll(func(flag *pflag.Flag) {
			name := "--" + flag.Name
			now.add(cmd.Name(), name, flag.Value.Type())
			now.add(cmd.Name(), name, strings.TrimSuffix(flag.Value.Type(), "List")) // one item is a list
			if flag.Shorthand != "" {
				now.add(cmd.Name(), name, "is", "-"+flag.Shorthand)
			}
			for _, word := range flag.Annotations[suggestions] {
				now.add(cmd.Name(), name, "takes", word)
			}
		})
	}
	now.keep(t, "testdata/flags.txt")
}

func (f facts) addJSON(name, path string, value any) {
	kind := "null"
	switch value := value.(type) {
	case bool:
		kind = "boolean"
	case float64:
		kind = "number"
	case string:
		kind = "string"
	case []any:
		kind = "array"
		for _, element := range value {
			f.addJSON(name, path+"[]", element)
		}
	case map[string]any:
		kind = "object"
		for key, field := range value {
			f.addJSON(name, path+"."+key, field)
		}
	}
	if path != "" {
		f.add(name, path, kind)
	}
}

func TestJSONFieldsAreKept(t *testing.T) {
	path, err := filepath.Abs("testdata/json.txt")
	if err != nil {
		t.Fatal(err)
	}
	inFolder(t)
	writeMixed(t)
	now := facts{}
	// A method is named wherever the cost model's choice could decide a field.
	for name, args := range map[string]string{
		"lstsq":     "fit --sketch none --no-intercept twins.csv",
		"stats":     "fit --stats --method direct --target y count.csv",
		"weights":   "fit --stats --method direct --weights w --missing -9 --drop-incomplete count.csv",
		"ridge":     "fit --stats --method direct --model ridge --lambda 1 plane.csv",
		"logistic":  "fit --stats --method direct --model logistic --no-intercept odds.svm",
		"lasso":     "fit --model lasso --lambda 1 lasso.csv",
		"path":      "fit --model lasso --method direct --lambda 1,2 --standardize plane.csv",
		"folds":     "fit --model lasso --method direct --lambda 1,2 --fold u plane.csv",
		"chosen":    "fit --model ridge --method direct plane.csv",
		"targets":   "fit --stats --method direct --target y,w count.csv",
		"paths":     "fit --model lasso --method direct --lambda 1,2 --target y,v plane.csv",
		"oneshot":   "fit --method oneshot --workers 3 --model ridge --lambda 1 plane.csv",
		"project":   "project --method newton --sketch none --point point.csv --bound 3 sum.csv",
		"barrier":   "project --barrier-weight 1 --sketch none --point point.csv --bound 3 sum.csv",
		"tweedie":   "fit --model tweedie --method direct --target n --columns x --offset a --exposure t --stats --cluster g g.csv",
		"poisson":   "fit --model poisson --method direct --target n --columns x --stats --robust g.csv",
		"classes":   "fit --model multinomial --method direct --columns x --stats g.csv",
		"classpath": "fit --model multinomial --method direct --columns x --lambda 1,2 --fold g g.csv",
		"svd":       "svd --rank 2 --center plane.csv",
		"version":   "version",
	} {
		var value any
		stdout, _ := command(t, exitDone, strings.Fields(args+" --json")...)
		if err := json.Unmarshal([]byte(stdout), &value); err != nil {
			t.Fatalf("%s printed %q: %v", args, stdout, err)
		}
		now.addJSON(name, "", value)
	}
	now.keep(t, path)
}
