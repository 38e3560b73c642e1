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
	"github.com/sketchopt/sketchopt/internal/mattest"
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
		"--model ridge --lambda 3.2 --rhs b.csv a.csv": {10.48, 1.6},
		"--no-intercept twins.csv":                     {0, 1, 2},
		"huge.csv":                                     {1e200, 5e199},
	} {
		r := fitJSON(t, exitDone, strings.Fields(args)...)
		mattest.NearVec(t, args, append([]float64{r.Intercept}, r.Coef...), want, 1e-9)
	}
}

func TestJSONFields(t *testing.T) {
	inFolder(t)
	stdout, stderr := command(t, exitDone, "fit", "--json", "--target", "y", "plane.csv")
	got := regexp.MustCompile(`-?\d[\d.e+-]*`).ReplaceAllString(stdout, "0")
	const want = `{"model":"lstsq","lambda":0,"method":"ihs","rows":0,"target":"y","features":["u","v"],"coef":[0,0],` +
		`"intercept":0,"objective":0,"converged":true,"iterations":0,"warnings":[],"seconds":{"read":0,"solve":0}}` + "\n"
	if got != want || stderr != "" {
		t.Errorf("got %s and %q, want %s", got, stderr, want)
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

func TestNotConvergedPrintsItsBestAndSaysSo(t *testing.T) {
	inFolder(t)
	if r := fitJSON(t, exitNotConverged, "--max-iter", "1", "plane.csv"); r.Converged || r.Iterations != 1 || len(r.Coef) != 2 {
		t.Errorf("got %+v", r)
	}
	if stdout, _ := command(t, exitNotConverged, "fit", "--max-iter", "1", "plane.csv"); !strings.Contains(stdout, "NOT CONVERGED") {
		t.Errorf("got %s", stdout)
	}
}

func TestBadInputNamesItsCause(t *testing.T) {
	inFolder(t)
	for args, want := range map[string]string{
		"fit none.csv":                                 "none.csv: ",
		"fit nan.csv":                                  "nan.csv: line 3, column 1 (a)",
		"fit empty.csv":                                "empty.csv: has no rows",
		"fit years.csv":                                "--header yes",
		"fit a.csv":                                    "no features",
		"fit --target cost plane.csv":                  `plane.csv: --target: no column "cost"`,
		"fit --rhs b.csv plane.csv":                    "b.csv: is 5 × 1, but the target of plane.csv must be 40 × 1",
		"fit --rhs b.csv --target 1 a.csv":             "give one",
		"fit --model ridge --lambda -1 plane.csv":      "--lambda is -1",
		"fit --model ridge plane.csv":                  "needs --lambda",
		"fit --lambda 1 plane.csv":                     "only with --model ridge",
		"fit --sketch-size 5 plane.csv":                "size 5 is too small for 2 columns: it must be at least 6",
		"fit --sketch fourier plane.csv":               "want one of sjlt, hadamard",
		"fit --workers 0 plane.csv":                    "--workers is 0",
		"fit --threads -1 plane.csv":                   "--threads is -1",
		"fit --tol 2 plane.csv":                        "--tol is 2",
		"fit --step 1 plane.csv":                       "only with --safeguard none",
		"fit --safeguard none --step long plane.csv":   `--step is "long"`,
		"fit --sketch gaussian --nonzeros 2 plane.csv": "--nonzeros applies only",
		"fit --replace plane.csv":                      "--replace applies only",
		"fit --nonzeros 600 plane.csv":                 "Nonzeros is 600",
		"fit":                                          "one FILE",
		"fit --fast plane.csv":                         "--fast",
		"fits":                                         "unknown command",
		"demo --rows 3":                                "--rows is 3",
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
	for args, want := range map[string]sketchopt.IHS{
		"--nonzeros 2 --sketch-size 99":                           {Sketch: sjlt.Sketch{Nonzeros: 2}, SketchSize: 99},
		"--sketch hadamard --safeguard line-search":               {Sketch: kernels.Hadamard{}, Safeguard: averaging.LineSearch},
		"--sketch gaussian --safeguard none":                      {Sketch: kernels.Gaussian{}, Safeguard: averaging.NoSafeguard},
		"--sketch uniform --replace":                              {Sketch: kernels.Uniform{Replace: true}},
		"--sketch hybrid --hybrid-rows 7 --hybrid-stage gaussian": {Sketch: kernels.Hybrid{Sample: 7, Second: kernels.Gaussian{}}},
	} {
		var (
			cmd   cobra.Command
			flags solverFlags
		)
		flags.register(&cmd, 1)
		parseErr := cmd.ParseFlags(strings.Fields(args))
		if opts, err := flags.options(); errors.Join(parseErr, err) != nil || !reflect.DeepEqual(opts.Method, want) {
			t.Errorf("%s: got %#v: %v", args, opts.Method, errors.Join(parseErr, err))
		}
	}
}

func TestDemoReachesGonumsAnswer(t *testing.T) {
	stdout, _ := command(t, exitDone, "demo", "--rows", "2000", "--cols", "20")
	rounds := regexp.MustCompile(`(?m)^ +\d+ +[\d.]+ +(\S+)$`).FindAllStringSubmatch(stdout, -1)
	if len(rounds) < 3 || !strings.Contains(stdout, "gonum's Solve") {
		t.Fatalf("got %s", stdout)
	}
	if last, err := strconv.ParseFloat(rounds[len(rounds)-1][1], 64); err != nil || last > 1e-9 {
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
