package main

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/averaging/lambda"
	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/dataset/s3"
	"github.com/sketchopt/sketchopt/internal/testkit/awstest"
)

func TestMain(m *testing.M) {
	if os.Getenv("AWS_LAMBDA_RUNTIME_API") != "" {
		main()
	}
	os.Exit(m.Run())
}

func TestRefusesToStart(t *testing.T) {
	awstest.StartS3(t).Setenv(t)
	for _, c := range []struct{ roots, stage, cause string }{
		{"", "", "may read nothing"},
		{" , ", "", "may read nothing"},
		{"s3://bucket/data,/etc", "", `"/etc" does not start with s3://`},
		{"s3://", "", rootsVariable},
		{"", "/tmp", "not of the form"},
		{"s3://bucket/data", "s3://bucket/stage", "only on AWS Lambda"},
	} {
		t.Setenv(rootsVariable, c.roots)
		t.Setenv(stageVariable, c.stage)
		if err := serve(); err == nil || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("roots %q and stage %q: got %v, want %q", c.roots, c.stage, err, c.cause)
		}
	}
}

// months stores uneven files in which y = 2u − 3v.
func months(t *testing.T, server *awstest.S3, prefix string) {
	t.Helper()
	for month, rows := range []int{40, 7, 100} {
		text := []byte("u,v,y\n")
		for i := range rows {
			u, v := i+100*month, i*i%17
			text = fmt.Appendf(text, "%d,%d,%d\n", u, v, 2*u-3*v)
		}
		server.Put(t, fmt.Sprintf("%s%d.csv", prefix, month), text)
	}
}

func TestSolvesOnlyOnWhatItMayRead(t *testing.T) {
	server := awstest.StartS3(t)
	months(t, server, "s3://bucket/data/")
	months(t, server, "s3://bucket/database/")
	function := awstest.StartFunction(t, awstest.Config{
		Instances: 3, S3: server.URL,
		Env: []string{rootsVariable + "=s3://other/,s3://bucket/data", stageVariable + "=s3://bucket/stage"},
	})

	// solve solves on the files under a prefix, or else on rows in memory.
	solve := func(prefix, stage string) (*sketchopt.Result, error) {
		pool, err := lambda.NewPool(function.Client(), awstest.FunctionName, lambda.Options{Staging: lambda.Staging{Prefix: stage, Client: server.Client()}})
		if err != nil {
			return nil, err
		}
		opts := sketchopt.Options{Pool: pool, Workers: 3, Shard: true}
		if prefix == "" {
			a := mat.NewDense(6, 2, []float64{1, 0, 0, 1, 1, 1, 2, 1, 1, 2, 3, 1})
			return sketchopt.LeastSquares(t.Context(), a, []float64{2, -3, -1, 1, -4, 3}, opts)
		}
		source, err := dataset.Open(t.Context(), []string{prefix}, dataset.Options{Storage: s3.New(server.Client(), s3.Options{})})
		if err != nil {
			return nil, err
		}
		defer source.Close() //nolint:errcheck // it is only read
		return sketchopt.Fit(t.Context(), source, sketchopt.LeastSquaresProblem{}, opts)
	}
	for _, c := range []struct{ prefix, stage, refusal string }{
		{"s3://bucket/database/", "", "s3://bucket/database/"},
		{"", "s3://bucket/data", "not under the function's staging prefix"},
		{"", "", "must be in S3"},
		{"s3://bucket/data/", "", ""},
		{"", "s3://bucket/stage", ""},
	} {
		switch res, err := solve(c.prefix, c.stage); {
		case c.refusal != "":
			if !errors.Is(err, sketchopt.ErrInput) || !strings.Contains(err.Error(), c.refusal) {
				t.Errorf("%+v: got error %v", c, err)
			}
		case err != nil:
			t.Errorf("%+v: %v", c, err)
		case !floats.EqualApprox(res.X, []float64{2, -3}, 1e-10):
			t.Errorf("%+v: x = %v", c, res.X)
		}
	}
	if calls := function.Stats().Calls; slices.Min(calls) == 0 {
		t.Errorf("the instances had %v calls", calls)
	}
}
