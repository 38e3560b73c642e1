package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/cli/launch"
	"github.com/sketchopt/sketchopt/internal/testkit/awstest"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/pooltest"
)

// With this variable set, the test binary is the command.
const asCommand = "SKETCHOPT_TEST_COMMAND"

func TestMain(m *testing.M) {
	launch.Child(openerOf)
	if os.Getenv(asCommand) != "" {
		main()
	}
	os.Exit(m.Run())
}

// inMonths moves to a folder whose subfolder months has sorted, uneven files of one table, which
// is also all.csv. It returns their contents, and the intercept and coefficients by gonum's QR.
func inMonths(t *testing.T) (files map[string][]byte, want []float64) {
	t.Chdir(t.TempDir())
	const n, d = 400, 5
	rows, files := pooltest.Sorted(n, d, false), map[string][]byte{}
	withOnes, text := mat.NewDense(n, d+1, nil), ""
	for i, y := range rows.Targets {
		row := mat.Row(nil, i, rows.Features)
		withOnes.SetRow(i, append([]float64{1}, row...))
		text += strings.Trim(fmt.Sprint(append(row, y)), "[]") + "\n"
		if i == 29 {
			files["months/1.csv"] = []byte(strings.ReplaceAll(text, " ", ","))
		}
	}
	files["all.csv"] = []byte(strings.ReplaceAll(text, " ", ","))
	files["months/2.npy"], files["months/3.npy"] = pooltest.NPY(rows, 30, 310), pooltest.NPY(rows, 310, n)
	files["point.npy"] = mattest.NPY(mattest.Random(1, d+1, 1))
	for name, content := range files {
		mattest.WriteFile(t, name, content)
	}
	var x mat.VecDense
	if err := x.SolveVec(withOnes, mat.NewVecDense(n, rows.Targets)); err != nil {
		t.Fatal(err)
	}
	return files, x.RawVector().Data
}

func (r report) all() []float64 { return append([]float64{r.Intercept}, r.Coef...) }

func TestOneOptionChangesThePool(t *testing.T) {
	_, want := inMonths(t)
	for _, on := range []string{"goroutines", "processes", "nats"} {
		list := map[string]int{"--shard months": 3, "--workers 2 all.csv": 2}
		if !testing.Short() {
			list["--shard --workers 4 --method ihs --quorum 3 months/1.csv months/2.npy months/3.npy"] = 4
			list["--shard --workers 2 --method direct all.csv"] = 2
			list["months"] = 1
		}
		for args, workers := range list {
			r := fitJSON(t, exitDone, strings.Fields("--on "+on+" "+args)...)
			mattest.NearVec(t, on+" "+args, r.all(), want, 1e-8)
			if r.Workers != workers || r.Rows != 400 {
				t.Errorf("%s %s: %d workers on %d rows, want %d on 400", on, args, r.Workers, r.Rows, workers)
			}
		}
	}
}

func TestPoolsAgreeForASeed(t *testing.T) {
	inMonths(t)
	const oneShot = "--method oneshot --sketch-size 20 --workers 5 --seed 3 months"
	want := fitJSON(t, exitDone, strings.Fields(oneShot)...)
	for _, pool := range []string{"--on processes --local 2 ", "--on nats --local 1 --send "} {
		mattest.NearVec(t, pool, fitJSON(t, exitDone, strings.Fields(pool+oneShot)...).all(), want.all(), 1e-12)
	}
}

func TestManyFilesAreRootedAtTheirFolders(t *testing.T) {
	t.Chdir(t.TempDir())
	for i := range 210 {
		mattest.WriteFile(t, fmt.Sprintf("days/%03d.csv", i), fmt.Appendf(nil, "%d,%d\n", i, 3*i+1))
	}
	if err := os.Symlink(filepath.Join("..", mattest.WriteFile(t, "far.csv", []byte("-1,-2\n"))), "days/link.csv"); err != nil {
		t.Skip(err)
	}
	r := fitJSON(t, exitDone, strings.Fields("--on processes --shard --workers 2 days")...)
	mattest.NearVec(t, "the line", r.all(), []float64{1, 3}, 1e-10)
}

func TestPoolFlagsAreChecked(t *testing.T) {
	inMonths(t)
	awstest.StartS3(t).Setenv(t)
	for args, want := range map[string]string{
		"fit --on cloud missing.csv":                      "unknown pool",
		"fit --local 2 all.csv":                           "--local applies only",
		"fit --on processes --local 0 all.csv":            "--local is 0",
		"fit --on processes --token t all.csv":            "do not apply",
		"fit --on processes --patience 1s all.csv":        "--patience applies only",
		"fit --on processes --stage s3://b/p all.csv":     "only to Lambda",
		"fit --on nats --listen 127.0.0.1:0 all.csv":      "needs a token",
		"fit --send all.csv":                              "give --on",
		"fit --on lambda:f months":                        "must be in S3",
		"fit --quorum 3 --workers 2 --method ihs all.csv": "the quorum is 3",
		"fit months all.csv months/2.npy":                 "same file",
		"worker":                                          "--on is needed",
		"worker --on processes":                           "nats://",
		"worker --on nats://127.0.0.1:1 --root missing":   "missing",
	} {
		t.Setenv("NATS_TOKEN", "")
		if _, stderr := command(t, exitBadInput, strings.Fields(args)...); !strings.Contains(stderr, want) {
			t.Errorf("%s: got %q, want %q", args, stderr, want)
		}
	}
}

func TestFilesInS3(t *testing.T) {
	if testing.Short() {
		t.Skip("it builds the function")
	}
	handler := filepath.Join(t.TempDir(), "bootstrap")
	if out, err := exec.CommandContext(t.Context(), "go", "build", "-o", handler, "../sketchopt-lambda").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	files, want := inMonths(t)
	server := awstest.StartS3(t)
	server.Setenv(t)
	for name, content := range files {
		server.Put(t, "s3://bucket/"+name, content)
	}
	mattest.NearVec(t, "processes", fitJSON(t, exitDone, "--on", "processes", "--shard", "s3://bucket/months").all(), want, 1e-8)

	function := awstest.StartFunction(t, awstest.Config{
		Command: []string{handler}, S3: server.URL, Instances: 2, Env: []string{"SKETCHOPT_ROOTS=s3://bucket/months", "SKETCHOPT_STAGE=s3://bucket/stage"},
	})
	function.Setenv(t)
	on := "--on lambda:" + awstest.FunctionName
	for _, args := range []string{" --shard s3://bucket/months/", " --stage s3://bucket/stage --workers 2 months"} {
		mattest.NearVec(t, args, fitJSON(t, exitDone, strings.Fields(on+args)...).all(), want, 1e-8)
	}
	command(t, exitDone, strings.Fields("project --point point.npy --bound 30 --shard s3://bucket/months "+on)...)
	if _, stderr := command(t, exitBadInput, strings.Fields("fit s3://bucket/all.csv "+on)...); !strings.Contains(stderr, "all.csv") {
		t.Errorf("a file outside the function's roots: %s", stderr)
	}
}
