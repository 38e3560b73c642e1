package main

import (
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestPaths(t *testing.T) {
	text, results := matches(t, "paths", "--rscript", filepath.Join(t.TempDir(), "absent"), "--only", "(lasso|net) path$|tall|targets: 3$")
	if len(results) != 6 {
		t.Errorf("got %d results, want 6:\n%s", len(results), text)
	}
	for _, r := range results {
		if first := r.Targets[0]; !strings.HasPrefix(first.Name, "error") || first.Verdict != met {
			t.Errorf("%s: %+v", r.Name, first)
		}
	}
}

func TestTheViolationShowsAWrongPath(t *testing.T) {
	for _, logistic := range []bool{false, true} {
		p := netPath(correlated(300, 8), logistic, 0.5, 1e-2)
		o, err := p.entrant(ours, 0).run(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		right := p.violation().of(o.x)
		floats.Scale(1.001, o.x)
		if wrong := p.violation().of(o.x); !(right < 1e-7 && wrong > 1e-4) {
			t.Errorf("logistic %v: the violation is %g, and %g after a change", logistic, right, wrong)
		}
	}
}
