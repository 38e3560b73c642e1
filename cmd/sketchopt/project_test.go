package main

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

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
