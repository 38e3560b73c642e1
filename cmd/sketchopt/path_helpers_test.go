package main

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

// A fullReport also has the field that is written piece by piece.
type fullReport struct {
	report
	Path []pathEntry
}

func fullJSON(t *testing.T, wantStatus int, args string) (r fullReport, stderr string) {
	t.Helper()
	stdout, stderr := command(t, wantStatus, strings.Fields("fit --json "+args)...)
	if err := json.Unmarshal([]byte(stdout), &r); err != nil {
		t.Fatalf("%s printed %q: %v", args, stdout, err)
	}
	return r, stderr
}

// numbers lists the chosen coefficients, and a path's objectives and held-out losses.
func (r fullReport) numbers() (all []float64) {
	for _, fit := range r.eachFit() {
		all = append(append(all, fit.Intercept), fit.Coef...)
	}
	for _, e := range r.Path {
		all = append(all, float64(e.Objective), float64(*e.Loss))
	}
	return all
}

const (
	sites      = 3
	surveyArgs = "--columns a,b,c,d --weights w "
)

// A respondent is a row of a survey. Its features start with a 1, for the intercept.
type respondent struct {
	features []float64
	targets  map[string]float64
	weight   float64
	site     int
}

// inSurvey moves to a folder with survey.csv, and the same rows in two files under parts. The features
// differ in scale, y and z are numbers, sick is a class, and the sites are words.
func inSurvey(t *testing.T) (rows []respondent) {
	t.Chdir(t.TempDir())
	const header = "a,b,c,d,y,z,sick,w,site\n"
	var lines []string
	for v := range slices.Chunk(mattest.Normals(7, 60*7), 7) {
		i := len(rows)
		r := respondent{features: []float64{1, v[0], 5 * (v[1] + v[0]/2), 0.2*v[2] + 0.1, v[3]}, weight: float64(1 + i%4), site: i * sites / 60}
		r.targets = map[string]float64{"y": 3 + 2*v[0] - v[1] + v[4], "z": v[2] - v[3] + v[5], "sick": max(0, math.Copysign(1, v[0]-v[2]+v[6]))}
		rows = append(rows, r)
		numbers := fmt.Sprint(r.features[1:], r.targets["y"], r.targets["z"], r.targets["sick"], r.weight)
		lines = append(lines, strings.NewReplacer("[", "", "]", "", " ", ",").Replace(numbers)+","+[sites]string{"north", "east", "west"}[r.site]+"\n")
	}
	for name, own := range map[string][]string{"survey.csv": lines, "parts/1.csv": lines[:25], "parts/2.csv": lines[25:]} {
		mattest.WriteFile(t, name, []byte(header+strings.Join(own, "")))
	}
	return rows
}

func surveyJSON(t *testing.T, args string) fullReport {
	t.Helper()
	r, _ := fullJSON(t, exitDone, surveyArgs+args+" survey.csv")
	return r
}

// A plainFit is the elastic net, written out from its definition.
type plainFit struct {
	ratio                 float64
	logistic, standardize bool
}

func (p plainFit) target() string {
	if p.logistic {
		return "sick"
	}
	return "y"
}

func (p plainFit) loss(rows []respondent, target string, x []float64) (sum float64) {
	for _, r := range rows {
		if m, y := floats.Dot(r.features, x), r.targets[target]; p.logistic {
			sum += r.weight * (math.Log1p(math.Exp(m)) - y*m)
		} else {
			sum += r.weight * (m - y) * (m - y) / 2
		}
	}
	return sum
}

func columnOf(rows []respondent, j int) (values, weights []float64) {
	for _, r := range rows {
		values, weights = append(values, r.features[j]), append(weights, r.weight)
	}
	return values, weights
}

// solve takes proximal steps on each coordinate in turn. The intercept is first.
func (p plainFit) solve(rows []respondent, target string, lambda float64) (x []float64, objective float64) {
	x = make([]float64, len(rows[0].features))
	l1, l2 := make([]float64, len(x)), make([]float64, len(x))
	for j := 1; j < len(x); j++ {
		scale := 1.0
		if p.standardize {
			scale = stat.PopStdDev(columnOf(rows, j))
		}
		l1[j], l2[j] = lambda*p.ratio*scale, lambda*(1-p.ratio)*scale*scale
	}
	for moved := 1.0; moved > 1e-13; {
		moved = 0
		for j, old := range x {
			var slope, curvature float64 // the latter bounds either loss's
			for _, r := range rows {
				mean := floats.Dot(r.features, x)
				if p.logistic {
					mean = 1 / (1 + math.Exp(-mean))
				}
				slope += r.weight * r.features[j] * (mean - r.targets[target])
				curvature += r.weight * r.features[j] * r.features[j]
			}
			pull := curvature*old - slope
			x[j] = math.Copysign(max(0, math.Abs(pull)-l1[j]), pull) / (curvature + l2[j])
			moved = max(moved, math.Abs(x[j]-old))
		}
	}
	for j, v := range x {
		objective += l1[j]*math.Abs(v) + l2[j]*v*v/2
	}
	return x, objective + p.loss(rows, target, x)
}

// validate holds out each site in turn.
func (p plainFit) validate(rows []respondent, target string, lambda float64) (loss, standardError float64) {
	weightOf := func(rows []respondent) float64 {
		_, weights := columnOf(rows, 0)
		return floats.Sum(weights)
	}
	var means, weights []float64
	for site := range sites {
		kept := slices.DeleteFunc(slices.Clone(rows), func(r respondent) bool { return r.site == site })
		held := slices.DeleteFunc(slices.Clone(rows), func(r respondent) bool { return r.site != site })
		x, _ := p.solve(kept, target, lambda*weightOf(kept)/weightOf(rows))
		means, weights = append(means, 2*p.loss(held, target, x)/weightOf(held)), append(weights, weightOf(held))
	}
	loss, variance := stat.PopMeanVariance(means, weights)
	return loss, math.Sqrt(variance / (sites - 1))
}

// eachFit returns that of each target, even if there is only one.
func (r report) eachFit() []targetFit {
	if r.Fits != nil {
		return r.Fits
	}
	return []targetFit{r.whole()}
}
