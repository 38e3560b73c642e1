package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/sjlt"
)

// inFolder moves to a new folder of small files. In plane.csv, y = 1 + 2u − 3v.
func inFolder(t *testing.T) {
	t.Chdir(t.TempDir())
	plane := "u,y,v\n"
	for i := range 40 {
		u, v := i%7, i*i%11
		plane += fmt.Sprintf("%d,%d,%d\n", u, 1+2*u-3*v, v)
	}
	for name, content := range map[string]string{
		"plane.csv": plane,
		"a.csv":     "0\n0\n0\n2\n4\n",
		"b.csv":     "b\n10\n10\n10\n14\n18\n",
		"twins.csv": "a,b,y\n1,2,7\n2,4,9\n2,4,10\n",
		"huge.csv":  "a,y\n1,1e200\n2,3e200\n3,2e200\n",
		"nan.csv":   "a,y\n1,2\nNaN,3\n",
		"years.csv": "id,2020\n1,2\n",
		"empty.csv": "a,y\n",
		"lasso.csv": "a,zero,five,y\n1,0,5,2\n2,0,5,4\n3,0,5,6\n4,0,5,8\n",
		"split.csv": "a,y\n-2,0\n-1,0\n1,1\n2,1\n",
		"count.csv": "a,y,w\n0,10,3\n2,14,1\n4,18,1\n9,-9,0\n",
		"sum.csv":   "1,1\n",
		"point.csv": "3\n2\n",
		"start.csv": "2\n-3\n1\n",
		"odds.svm":  "1 1:1\n1 1:1\n1 1:1\n-1 1:1\n",
		"a.mtx":     "%%MatrixMarket matrix coordinate real general\n3 2 4\n1 1 1\n1 1 2\n2 2 4\n3 1 4\n",
		"b.mtx":     "%%MatrixMarket matrix array real general\n3 1\n3\n8\n4\n",
	} {
		if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

func command(t *testing.T, wantStatus int, args ...string) (stdout, stderr string) {
	t.Helper()
	var out, messages strings.Builder
	if status := run(t.Context(), args, &out, &messages); status != wantStatus {
		t.Errorf("%q: status %d, want %d: %s", args, status, wantStatus, &messages)
	}
	return out.String(), messages.String()
}

func fitJSON(t *testing.T, wantStatus int, args ...string) (r report) {
	t.Helper()
	stdout, _ := command(t, wantStatus, append([]string{"fit", "--json"}, args...)...)
	if err := json.Unmarshal([]byte(stdout), &r); err != nil {
		t.Fatalf("%q printed %q: %v", args, stdout, err)
	}
	return r
}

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

func TestJSONFields(t *testing.T) {
	inFolder(t)
	stdout, stderr := command(t, exitDone, "fit", "--json", "--target", "y", "plane.csv")
	got := regexp.MustCompile(`-?\d[\d.e+-]*`).ReplaceAllString(stdout, "0")
	const want = `{"model":"lstsq","lambda":0,"method":"pcg","solver":"tiny","preconditioner":"gram","sketch":"none","precision":"double","workers":0,"rows":0,"dropped_rows":0,"target":"y","features":["u","v"],"coef":[0,0],` +
		`"intercept":0,"objective":0,"converged":true,"iterations":0,"warnings":[],"seconds":{"read":0,"solve":0}}` + "\n"
	if got != want || stderr != "" {
		t.Errorf("got %s and %q, want %s", got, stderr, want)
	}
}

func TestTheLassoHasAGap(t *testing.T) {
	inFolder(t)
	if r := fitJSON(t, exitDone, "--model", "lasso", "--lambda", "1", "lasso.csv"); r.Gap == nil || mattest.Exceeds(float64(*r.Gap), 1e-12) || r.EstimatedError != nil {
		t.Errorf("got %+v", r)
	}
}

func TestOneShotIsCalledAnEstimate(t *testing.T) {
	inFolder(t)
	args := strings.Fields("--model ridge --lambda 3.2 --method oneshot --workers 50 --rhs b.csv a.csv")
	r := fitJSON(t, exitDone, args...)
	if r.Converged || r.Method != "oneshot" || r.EstimatedError == nil || mattest.Exceeds(math.Abs(r.Coef[0]/1.6-1), 4*float64(*r.EstimatedError)) ||
		mattest.Exceeds(float64(*r.EstimatedError), 0.01) {
		t.Errorf("got %+v", r)
	}
	if stdout, _ := command(t, exitDone, append([]string{"fit"}, args...)...); !strings.Contains(stdout, "AN ESTIMATE from 50 answers") {
		t.Errorf("got %s", stdout)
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

func TestProject(t *testing.T) {
	inFolder(t)
	// With a weight of 1/6, x₁ + x₂ = z solves (z − 5)/6 + 2z/(4 − z²) = 0, which z = 1 does.
	for args, want := range map[string][]float64{"--bound 3": {2, 1}, "--bound 2 --barrier-weight 0.16666666666666666 --workers 2": {1, 0}} {
		var r report
		stdout, _ := command(t, exitDone, strings.Fields("project --json --point point.csv sum.csv "+args)...)
		if err := json.Unmarshal([]byte(stdout), &r); err != nil || !r.Converged || (r.Gap == nil) != (r.Bound == 2) {
			t.Fatalf("got %s: %v", stdout, err)
		}
		mattest.NearVec(t, args, r.Coef, want, 1e-9)
	}
}

func TestTable(t *testing.T) {
	inFolder(t)
	stdout, stderr := command(t, exitDone, "fit", "--no-intercept", "twins.csv")
	want := regexp.MustCompile(`^lstsq of y on 2 features, 3 rows\s+feature +coefficient\na +1\nb +2\s+objective +5\n.*\nstatus +converged`)
	if !want.MatchString(stdout) || !strings.Contains(stderr, "warning: rank deficient") {
		t.Errorf("got\n%s%s", stdout, stderr)
	}
}

func TestTheMethodLineSaysWhatRan(t *testing.T) {
	inFolder(t)
	for args, want := range map[string]string{
		"--method direct --workers 2 --shard plane.csv":                    "direct, 2 shards with no sketch",
		"--method direct --model logistic --lambda 1 split.csv":            "direct, 1 worker with no sketch",
		"--sketch none plane.csv":                                          "pcg, 1 worker with no sketch, in double precision",
		"--sketch none --inner-solver cg plane.csv":                        "pcg, 1 worker with no sketch and no factor",
		"--sketch gaussian --sketch-size 20 --precision reduced plane.csv": "pcg, 1 worker with gaussian sketches of 20 rows, in reduced precision",
		"--safeguard cg --sketch-size 20,30 plane.csv":                     "ihs, 2 workers with sjlt sketches of 20 to 30 rows",
		"--method newton --sketch none plane.csv":                          "newton, 1 worker with no sketch",
	} {
		if stdout, _ := command(t, exitDone, strings.Fields("fit "+args)...); !strings.Contains(stdout, " "+want+"\n") {
			t.Errorf("%s: got %s, want %s", args, stdout, want)
		}
	}
}

func TestNotConvergedPrintsItsBestAndSaysSo(t *testing.T) {
	inFolder(t)
	if r := fitJSON(t, exitNotConverged, "--method", "ihs", "--max-iter", "1", "plane.csv"); r.Converged || r.Iterations != 1 || len(r.Coef) != 2 {
		t.Errorf("got %+v", r)
	}
	if stdout, _ := command(t, exitNotConverged, "fit", "--method", "ihs", "--max-iter", "1", "plane.csv"); !strings.Contains(stdout, "NOT CONVERGED") {
		t.Errorf("got %s", stdout)
	}
}

func TestBadInputNamesItsCause(t *testing.T) {
	inFolder(t)
	for args, want := range map[string]string{
		"fit none.csv":                                           "none.csv: ",
		"fit nan.csv":                                            "nan.csv: line 3, column 1 (a)",
		"fit empty.csv":                                          "empty.csv: has no rows",
		"fit years.csv":                                          "--header yes",
		"fit a.csv":                                              "no features",
		"fit --target cost plane.csv":                            `plane.csv: the target: no column "cost"`,
		"fit --rhs b.csv plane.csv":                              "b.csv: is 5 × 1, but the target of plane.csv must be 40 × 1",
		"fit --rhs b.csv --target 1 a.csv":                       "give one",
		"fit --model ridge --lambda -1 plane.csv":                "--lambda is -1",
		"fit --model ridge plane.csv":                            "needs --lambda",
		"fit --lambda 1 plane.csv":                               "only with --model ridge",
		"fit --sketch-size 5 plane.csv":                          "size 5 is too small for 2 columns: it must be at least 6",
		"fit --sketch fourier plane.csv":                         "want one of sjlt, hadamard",
		"fit --workers 0 plane.csv":                              "--workers is 0",
		"fit --threads -1 plane.csv":                             "--threads is -1",
		"fit --tol 2 plane.csv":                                  "--tol is 2",
		"fit --step 1 plane.csv":                                 "only with --safeguard none",
		"fit --safeguard none --step long plane.csv":             `--step is "long"`,
		"fit --sketch gaussian --nonzeros 2 plane.csv":           "--nonzeros applies only",
		"fit --with-replacement plane.csv":                       "--with-replacement applies only",
		"fit --nonzeros 600 plane.csv":                           "--nonzeros is 600",
		"fit":                                                    "one FILE",
		"fit --model lasso plane.csv":                            "lasso needs --lambda",
		"fit --model logistic plane.csv":                         "two classes",
		"fit --model logistic split.csv":                         "separable",
		"fit --model logistic --lambda 1 --method ihs split.csv": "for least squares and ridge only",
		"fit --weights y --target y count.csv":                   "the same column",
		"fit --weights y --target w count.csv":                   "count.csv: line 5, column 2 (y): the weight is -9",
		"fit --weights cost count.csv":                           `weights: no column "cost"`,
		"fit --start b.csv plane.csv":                            "b.csv: is 5 × 1, but a start, with the intercept last, must be 3 × 1",
		"fit --model ridge --lambda 1 --sigma 2 plane.csv":       "only with --correction paper",
		"fit --correction paper --sigma 2 plane.csv":             "only with a positive --lambda",
		"project --point point.csv sum.csv":                      "--bound is needed",
		"project --point point.csv --bound 0 sum.csv":            "give a positive, finite bound",
		"project --point b.csv --bound 1 sum.csv":                "the point for sum.csv must be 2 × 1",
		"fit --model ridge --lambda 1 --correction paper --sigma wide plane.csv":      `--sigma is "wide"`,
		"fit --sketch none --sketch-size 9 plane.csv":                                 "only with a sketch",
		"fit --sketch-size 9,0 plane.csv":                                             "--sketch-size is 0",
		"fit --sketch-size 9,9 --workers 3 plane.csv":                                 "2 sketch sizes for 3 workers",
		"fit --method oneshot --safeguard cg plane.csv":                               "--safeguard applies only with --method newton or ihs",
		"fit --method pcg --step 1 plane.csv":                                         "--step applies only with --method newton or ihs",
		"fit --method direct --sketch none plane.csv":                                 "--sketch does not apply to --method direct",
		"fit --method ihs --precision reduced plane.csv":                              "--precision applies only with --method pcg",
		"fit --sketch none --correction adaptive plane.csv":                           "--correction applies only with a sketch",
		"project --point point.csv --bound 1 --barrier-weight 1 --method pcg sum.csv": "--barrier-weight applies only with --method newton",
		"fit --inner-solver woodbury plane.csv":                                       "needs a positive penalty",
		"fit --fast plane.csv":                                                        "--fast",
		"fits":                                                                        "unknown command",
		"demo --rows 3":                                                               "--rows is 3",
	} {
		if stdout, stderr := command(t, exitBadInput, strings.Fields(args)...); stdout != "" || !strings.Contains(stderr, want) {
			t.Errorf("%s: got %q and %q, want %q", args, stdout, stderr, want)
		}
	}
	t.Setenv("SKETCHOPT_CPU", "fast")
	command(t, exitBadInput, "fit", "plane.csv")
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, errors.New("disk full") }

func TestALostResultIsAFailure(t *testing.T) {
	inFolder(t)
	var stderr strings.Builder
	if status := run(t.Context(), []string{"fit", "plane.csv"}, fullDisk{}, &stderr); status != exitFailure {
		t.Errorf("status %d: %s", status, &stderr)
	}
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

func TestDemoReachesGonumsAnswer(t *testing.T) {
	stdout, _ := command(t, exitDone, "demo", "--rows", "2000", "--cols", "20")
	rounds := regexp.MustCompile(`(?m)^ +\d+ +[\d.]+ +(\S+)$`).FindAllStringSubmatch(stdout, -1)
	if len(rounds) < 3 || !strings.Contains(stdout, "gonum's Solve") || !strings.Contains(stdout, "by default") {
		t.Fatalf("got %s", stdout)
	}
	if last, err := strconv.ParseFloat(rounds[len(rounds)-1][1], 64); err != nil || mattest.Exceeds(last, 1e-9) {
		t.Errorf("got %s", stdout)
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
