package main

import (
	"errors"
	"strings"
	"testing"
)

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
