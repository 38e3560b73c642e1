package main

import (
	"errors"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/sjlt"
)

func TestFit(t *testing.T) {
	inFolder(t)
	for args, want := range map[string][]float64{ // intercept, then coefficients
		"--target y plane.csv": {1, 2, -3},
		"--target 2 --method ihs --workers 4 --sketch hybrid plane.csv":  {1, 2, -3},
		"--target y --safeguard none --step 0.9 --threads 1 plane.csv":   {1, 2, -3},
		"--target y --safeguard none --step unbiased --seed 9 plane.csv": {1, 2, -3},
		"plane.csv": {1. / 3, 2. / 3, -1. / 3},
		"--model ridge --lambda 3.2 --rhs b.csv a.csv":     {10.48, 1.6},
		"--no-intercept twins.csv":                         {0, 1, 2},
		"huge.csv":                                         {1e200, 5e199},
		"--model ridge --lambda 3.2 --weights w count.csv": {10.48, 1.6},
		"--model ridge --lambda 3.2 --weights 3 --target 2 --correction paper --sigma least count.csv": {10.48, 1.6},
		"--model lasso --lambda 1 lasso.csv":                                      {0.5, 1.8, 0, 0},
		"--model lasso --lambda 5 --no-intercept --workers 2 --rhs b.mtx a.mtx":   {0, 0.8, 1.6875},
		"--model logistic --lambda 1 --method newton --inner-solver cg split.csv": {0, 1.0065943148735455},
		"--model logistic --no-intercept odds.svm":                                {0, math.Log(3)},
		"--target y --shard --workers 3 --sketch none plane.csv":                  {1, 2, -3},
		"--target y --method direct plane.csv":                                    {1, 2, -3},
		"--target y --sketch none --precision reduced plane.csv":                  {1, 2, -3},
		"--target y --sketch-size 10,20,30 plane.csv":                             {1, 2, -3},
		"--target y --start start.csv --max-iter 1 plane.csv":                     {1, 2, -3},
	} {
		r := fitJSON(t, exitDone, strings.Fields(args)...)
		mattest.NearVec(t, args, append([]float64{r.Intercept}, r.Coef...), want, 1e-9)
	}
}

func TestOneShotCanBeWatchedAndStopped(t *testing.T) {
	inFolder(t)
	args := strings.Fields("fit --model ridge --lambda 3.2 --method oneshot --workers 200 --watch --rhs b.csv a.csv --tol")
	if stdout, stderr := command(t, exitDone, append(args, "0.1")...); !strings.Contains(stdout, "from 10 answers") || strings.Count(stderr, "estimated error") != 10 {
		t.Errorf("got %s%s", stdout, stderr)
	}
	command(t, exitNotConverged, append(args, "1e-6")...)
}

func TestFlagsReachTheMethod(t *testing.T) {
	type pcg = sketchopt.PCG
	for args, want := range map[string]sketchopt.Method{
		"--workers 3":                                             nil,
		"--method direct":                                         sketchopt.Direct{},
		"--nonzeros 2 --sketch-size 99,50":                        pcg{Sketch: sjlt.Sketch{Nonzeros: 2}, SketchSizes: []int{99, 50}},
		"--sketch none --precision reduced":                       pcg{Sketch: kernels.Identity{}, Precision: sketchopt.ReducedPrecision},
		"--sketch hadamard --safeguard line-search":               sketchopt.Newton{Sketch: kernels.Hadamard{}, Safeguard: averaging.LineSearch},
		"--method ihs --sketch gaussian --safeguard none":         sketchopt.IHS{Sketch: kernels.Gaussian{}, Safeguard: averaging.NoSafeguard},
		"--sketch uniform --with-replacement --correction none":   pcg{Sketch: kernels.Uniform{Replace: true}, Correction: averaging.NoCorrection{}},
		"--sketch hybrid --hybrid-rows 7 --hybrid-stage gaussian": pcg{Sketch: kernels.Hybrid{Sample: 7, Second: kernels.Gaussian{}}},
		"--method newton --sketch none --correction paper --sigma diagonal": sketchopt.Newton{
			Sketch: kernels.Identity{}, Correction: averaging.Paper{Rule: averaging.MeanRootCurvature},
		},
		"--method oneshot --correction paper --sigma 2 --inner-solver woodbury": sketchopt.OneShot{
			Sketch: sjlt.Sketch{}, Correction: averaging.Paper{Sigma: 2}, Solver: averaging.SolveWoodbury,
		},
	} {
		var (
			cmd   cobra.Command
			flags solverFlags
		)
		flags.register(&cmd, 1)
		parseErr := cmd.ParseFlags(strings.Fields(args))
		if opts, err := flags.options(&cmd, false); errors.Join(parseErr, err) != nil || !reflect.DeepEqual(opts.Method, want) {
			t.Errorf("%s: got %#v: %v", args, opts.Method, errors.Join(parseErr, err))
		}
	}
}

func TestDiamonds(t *testing.T) {
	type expected struct {
		Name      string
		Coef      []float64
		Objective float64
	}
	r := fitJSON(t, exitDone, "--method", "ihs", "--workers", "4", "--sketch", "sjlt", "--target", "price", mattest.DataPath(t, "regression/diamonds.csv"))
	for _, c := range mattest.DataJSON[[]expected](t, "expected.json") {
		if c.Name == "diamonds-lstsq" && math.Abs(float64(r.Objective)/c.Objective-1) < 1e-12 {
			mattest.NearVec(t, "coef", r.Coef, c.Coef, 1e-8)
			return
		}
	}
	t.Errorf("the objective %v is not the expected one", r.Objective)
}
