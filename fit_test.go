package sketchopt_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/forms"
	"github.com/sketchopt/sketchopt/internal/testkit/pooltest"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/linalg"
)

// stream is a user's source. It gives short blocks, and counts the rows that are read.
type stream struct {
	rows linalg.RowBlock
	read *atomic.Int64
}

func newStream(rows linalg.RowBlock) stream { return stream{rows, new(atomic.Int64)} }

func (s stream) Dims() (rows, cols int) { return s.rows.Dims() }

func (s stream) Scan(ctx context.Context, first, end int, visit func(linalg.RowBlock) error) error {
	const height = 77
	s.read.Add(int64(end - first))
	for ; first < end; first += height {
		if err := s.rows.Scan(ctx, first, min(end, first+height), visit); err != nil {
			return err
		}
	}
	return nil
}

// A source gives the answer of its rows in memory, which other tests hold to outside references.
func TestFitAgreesWithRowsInMemory(t *testing.T) {
	const n, d = 500, 9
	for name, test := range map[string]struct {
		problem sketchopt.Problem
		opts    sketchopt.Options
	}{
		"lstsq":            {lstsq, sketchopt.Options{Intercept: true, StandardErrors: true}},
		"ridge by pcg":     {lstsq, sketchopt.Options{Lambda: 2, Method: sketchopt.PCG{}}},
		"ihs":              {lstsq, sketchopt.Options{Intercept: true, Method: sketchopt.IHS{Sketch: kernels.Hadamard{}}}},
		"direct":           {lstsq, sketchopt.Options{Intercept: true, Method: sketchopt.Direct{}}},
		"logistic":         {sketchopt.LogisticProblem{}, sketchopt.Options{Intercept: true, StandardErrors: true}},
		"newton":           {sketchopt.LogisticProblem{}, sketchopt.Options{Lambda: 1, Method: sketchopt.Newton{Sketch: kernels.Identity{}}}},
		"lasso":            {sketchopt.LassoProblem{}, sketchopt.Options{Lambda: 150, Intercept: true}},
		"lasso by barrier": {sketchopt.LassoProblem{}, sketchopt.Options{Lambda: 150, Method: sketchopt.Direct{}}},
	} {
		rows := pooltest.Sorted(n, d, test.problem == sketchopt.LogisticProblem{})
		weighted := linalg.RowBlock{Features: forms.CSR(t, rows.Features), Targets: rows.Targets, Weights: slices.Repeat([]float64{0.5, 0, 3, 1}, n/4)}
		_, files := months(t, rows, 0, 3, 40, 300, 301, n)
		for _, pair := range []struct{ source, held linalg.RowSource }{{files, rows}, {newStream(weighted), &weighted}} {
			want, err := sketchopt.Fit(t.Context(), pair.held, test.problem, test.opts)
			if err != nil {
				t.Fatal(name, err)
			}
			for _, workers := range []int{0, 2, 7} {
				name, opts := fmt.Sprintf("%s, %T, %d workers", name, pair.source, workers), test.opts
				opts.Workers, opts.Shard = workers, workers != 2
				if workers == 7 {
					opts.Pool = newOwnPool(t, under(t, files.Files()...), under(t, files.Files()...))
				}
				got, err := sketchopt.Fit(t.Context(), pair.source, test.problem, opts)
				if err != nil {
					t.Fatal(name, err)
				}
				mattest.NearVec(t, name, summary(got), summary(want), 1e-8)
				if !slices.Equal(got.Warnings, want.Warnings) {
					t.Errorf("%s: got warnings %q, want %q", name, got.Warnings, want.Warnings)
				}
			}
		}
	}
}

func summary(res *sketchopt.Result) []float64 {
	all := append([]float64{res.Intercept, math.Log(res.Objective), res.RSquared, math.Log1p(res.NullDeviance)}, res.X...)
	for _, e := range res.Estimates {
		all = append(all, e.StandardError)
	}
	return all
}

func TestAutoSparesPassesOverStorage(t *testing.T) {
	const n, d = 20_000, 100
	for problem, most := range map[sketchopt.Problem]float64{lstsq: 3.1, sketchopt.LassoProblem{}: 3.1, sketchopt.LogisticProblem{}: 20} {
		source := newStream(pooltest.Sorted(n, d, problem == sketchopt.LogisticProblem{}))
		if _, err := sketchopt.Fit(t.Context(), source, problem, sketchopt.Options{Lambda: 10, Intercept: true, Workers: 4, Shard: true}); err != nil {
			t.Fatal(err)
		}
		passes := float64(source.read.Load()) / n
		t.Logf("%T: %.2f passes", problem, passes)
		if mattest.Exceeds(passes, most) {
			t.Errorf("want at most %v", most)
		}
	}
}

func TestWideShardsStayApartUnlessAFactorIsAskedFor(t *testing.T) {
	rows := linalg.RowBlock{Features: mattest.Random(1, 40, 150), Targets: mattest.Normals(2, 40)}
	for _, method := range []sketchopt.Method{nil, sketchopt.Direct{}} {
		res := solvesExactly(t, newStream(rows), rows, sketchopt.Options{Workers: 4, Shard: true, Method: method})
		if copied := strings.Contains(strings.Join(res.Warnings, ""), "every shard's rows"); copied != (method != nil) {
			t.Errorf("%v: warnings %q", method, res.Warnings)
		}
	}
}

func TestProjectFromASource(t *testing.T) {
	rows, c := pooltest.Sorted(300, 6, false), mattest.Normals(4, 6)
	for _, test := range []struct {
		method      sketchopt.Method
		unit, bound float64
	}{{nil, 1, 2}, {nil, 1e100, 2e100}, {nil, 1, 1e-13}, {sketchopt.Newton{BarrierWeight: 10}, 1, 2}} {
		var a mat.Dense
		a.Scale(test.unit, rows.Features)
		opts, rows := sketchopt.Options{Method: test.method, Workers: 3, Shard: true}, linalg.RowBlock{Features: &a, Targets: rows.Targets}
		want, err := sketchopt.Project(t.Context(), &a, c, test.bound, opts)
		if err != nil {
			t.Fatal(err)
		}
		got, err := sketchopt.Fit(t.Context(), newStream(rows), sketchopt.ProjectProblem{C: c, Bound: test.bound}, opts)
		if err != nil {
			t.Fatal(err)
		}
		mattest.NearVec(t, "x", got.X, want.X, 1e-9)
	}
}

func TestLabelsAreCountedAcrossShards(t *testing.T) {
	a := mat.NewDense(6, 2, []float64{1, 0, 2, 1, -1, 0, 1, 0, -2, -3, 3, 0})
	fit := func(labels ...float64) error {
		source := newStream(linalg.RowBlock{Features: forms.CSR(t, a), Targets: labels})
		_, err := sketchopt.Fit(t.Context(), source, sketchopt.LogisticProblem{}, sketchopt.Options{Workers: 3, Shard: true})
		return err
	}
	mentions(t, fit(5, 5, 7, 5, 7, 9), "after 5 and 7, row 5")
	mentions(t, fit(5, 5, 5, 7, 7, 5), "separable", "column 1")
	if err := fit(5, 5, 7, 7, 5, 7); err != nil { // each shard alone is one-sided in column 1
		t.Error(err)
	}
}

// short has a row fewer than it says.
type short struct{ stream }

func (s short) Scan(ctx context.Context, first, end int, visit func(linalg.RowBlock) error) error {
	return s.stream.Scan(ctx, first, end-1, visit)
}

func TestFitRefusesBadInput(t *testing.T) {
	rows := pooltest.Sorted(100, 4, false)
	weighted := rows
	weighted.Weights = slices.Repeat([]float64{2}, 100)
	project := sketchopt.ProjectProblem{C: make([]float64, 4), Bound: 1}
	for want, test := range map[string]struct {
		source  linalg.RowSource
		problem sketchopt.Problem
		opts    sketchopt.Options
	}{
		"the source is nil":                {nil, lstsq, sketchopt.Options{}},
		"A is nil":                         {linalg.RowBlock{}, lstsq, sketchopt.Options{}},
		"the problem is nil":               {rows, nil, sketchopt.Options{}},
		"whose source has":                 {rows, lstsq, sketchopt.Options{Weights: weighted.Weights}},
		"short of row":                     {short{newStream(rows)}, lstsq, sketchopt.Options{}},
		"source's weights":                 {newStream(weighted), project, sketchopt.Options{}},
		"weights and offsets do not apply": {weighted, project, sketchopt.Options{}},
		"Options.Pool is a nil":            {rows, lstsq, sketchopt.Options{Pool: (*ownPool)(nil)}},
		"Options.Quorum is -1":             {rows, lstsq, sketchopt.Options{Quorum: -1}},
		"the quorum is 3":                  {rows, lstsq, sketchopt.Options{Quorum: 3, Workers: 2}},
		"a quorum does not apply":          {rows, lstsq, sketchopt.Options{Quorum: 1, Method: sketchopt.Direct{}}},
		"GB of memory":                     {rows, lstsq, sketchopt.Options{Pool: newOwnPool(t, nil), Method: sketchopt.IHS{SketchSizes: []int{math.MaxInt / 2}}}},
	} {
		res, err := sketchopt.Fit(t.Context(), test.source, test.problem, test.opts)
		mentions(t, err, want)
		if res != nil || !errors.Is(err, sketchopt.ErrInput) {
			t.Errorf("%s: got %v and %v, want bad input alone", want, res, err)
		}
	}
}
