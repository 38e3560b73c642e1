package main

import (
	"strings"
	"testing"

	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

func TestStatsSayHowTheyReadTheWeights(t *testing.T) {
	t.Chdir(t.TempDir())
	table(t, "w.csv", "x,w,y / 1,4,2.2 / 2,100,3.9 / 3,25,6.3 / 4,400,8.0 / 5,16,9.6 / 6,100,12.4")
	for flag, c := range map[string]struct {
		reading, other string
		want           []float64
	}{
		"--weights":     {"relative", "if they count rows, give --frequencies", []float64{0.2439358715873, 4}},
		"--frequencies": {"frequencies", "if they are only relative, give --weights", []float64{0.0192397834086, 643}},
	} {
		s := fitJSON(t, exitDone, "--stats", flag, "w", "w.csv").Stats
		mattest.NearVec(t, flag, []float64{float64(s.Intercept.StandardError), float64(*s.Freedom)}, c.want, 1e-12)
		stdout, _ := command(t, exitDone, "fit", "--stats", flag, "w", "w.csv")
		if s.Weights != c.reading || !strings.HasPrefix(s.OtherWeights, c.other) || !strings.Contains(stdout, "weights    "+c.reading+"; "+c.other) {
			t.Errorf("%s: got %+v and\n%s", flag, s, stdout)
		}
	}
}
