package sketchopt_test

import (
	"encoding/json"
	"fmt"
	"os"
	"testing"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/linalg"
)

// A peerPath is what cv.glmnet 5.0 or scikit-learn 1.9.1 gave at its tightest tolerance. Row i, from 0,
// is in fold i mod 5, and if the rows are weighted has a weight of 1 + i mod 3.
type peerPath struct {
	Peer, File, Target              string
	Logistic, Standardize, Weighted bool
	Ratio                           float64
	Points                          []struct {
		Lambda, Loss, Error, Intercept float64
		Coef                           []float64
	}
}

func TestPathsAgreeWithGlmnetAndScikitLearn(t *testing.T) {
	var peers []peerPath
	data, err := os.ReadFile("testdata/paths.json")
	if err != nil || json.Unmarshal(data, &peers) != nil || len(peers) != 10 {
		t.Fatalf("read %d paths: %v", len(peers), err)
	}
	for _, p := range peers {
		t.Run(fmt.Sprintf("%s, %s, α %v, weighted %v", p.Peer, p.File, p.Ratio, p.Weighted), func(t *testing.T) {
			a, b := expected{File: p.File, Target: p.Target}.read(t)
			c := netCase{
				RowBlock: linalg.RowBlock{Features: a, Targets: b, Folds: generate(len(b), func(i int) float64 { return float64(i % 5) })},
				logistic: p.Logistic, ratio: p.Ratio, opts: sketchopt.Options{Intercept: true, Standardize: p.Standardize},
			}
			if p.Weighted {
				c.Weights = generate(len(b), func(i int) float64 { return float64(1 + i%3) })
			}
			grid := sketchopt.Grid{GivenFolds: true}
			for _, want := range p.Points {
				grid.Lambdas = append(grid.Lambdas, want.Lambda)
			}
			path := c.path(t, grid)
			for k, want := range p.Points {
				got, res := path.Points[k], path.Result(k, 0)
				mattest.NearVec(t, "coefficients", res.X, want.Coef, 1e-7)
				mattest.NearVec(t, "intercept", []float64{res.Intercept}, []float64{want.Intercept}, 1e-7)
				mattest.NearVec(t, "held-out loss", []float64{got.Loss, got.StandardError}, []float64{want.Loss, want.Error}, 1e-8)
				for j, x := range want.Coef {
					if (x == 0) != (res.X[j] == 0) {
						t.Errorf("at λ = %g, coefficient %d is %g, want %g", want.Lambda, j, res.X[j], x)
					}
				}
			}
		})
	}
}
