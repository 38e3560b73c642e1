package main

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/plot/plotter"

	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

// curves are a figure's series, by keys such as "a/adaptive".
type curves map[string]plotter.XYs

// rerun makes a small figure, which must have that many series, and reads its CSV.
func rerun(t *testing.T, figure, series int) curves {
	if testing.Short() {
		t.Skip("large")
	}
	t.Parallel()
	text, dir, err := execute(t, "paper", "--shrink", "25", "--figures", fmt.Sprint(figure))
	if err != nil || !strings.Contains(text, thisMachine().String()) {
		t.Fatal(err, text)
	}
	return readCurves(t, filepath.Join(dir, fmt.Sprint("figure", figure)), series)
}

// readCurves reads the figure whose files are named by path.
func readCurves(t *testing.T, path string, series int) curves {
	t.Helper()
	checkPNG(t, path+".png")
	file, err := os.Open(path + ".csv")
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	rows, err := csv.NewReader(file).ReadAll()
	if err != nil || !slices.Equal(rows[0], []string{"panel", "series", "x", "y"}) {
		t.Fatal(err, rows)
	}
	c := curves{}
	for _, row := range rows[1:] {
		x, errX := strconv.ParseFloat(row[2], 64)
		y, errY := strconv.ParseFloat(row[3], 64)
		// An iterate that beat the reference by more than rounding would show it to be wrong.
		if errX != nil || errY != nil || mattest.Exceeds(-1e-14, y) {
			t.Fatalf("bad row %q", row)
		}
		key := row[0] + "/" + row[1]
		c[key] = append(c[key], plotter.XY{X: x, Y: y})
	}
	if len(c) != series {
		t.Fatalf("got %d series, want %d", len(c), series)
	}
	return c
}

// final returns the last y of the series whose key starts so.
func (c curves) final(prefix string) float64 {
	for key, points := range c {
		if strings.HasPrefix(key, prefix) {
			return points[len(points)-1].Y
		}
	}
	return math.NaN()
}

func (c curves) wantRising(t *testing.T, prefixes ...string) {
	t.Helper()
	for i, next := range prefixes[1:] {
		if low, high := c.final(prefixes[i]), c.final(next); low == high || mattest.Exceeds(low, high) {
			t.Errorf("%s ends at %g, which is not below %s at %g", prefixes[i], low, next, high)
		}
	}
}

func (c curves) wantAllBelow(t *testing.T, limit float64) {
	t.Helper()
	for key := range c {
		if y := c.final(key); mattest.Exceeds(y, limit) {
			t.Errorf("%s ends at %g, want at most %g", key, y, limit)
		}
	}
}

func TestFigure1(t *testing.T) {
	c := rerun(t, 1, 8)
	// These are for 40 workers, from the bias and variance of an independent Monte Carlo run.
	for key, want := range map[string]float64{"a/paper, mended": 0.317, "a/paper, as printed": 0.430, "a/no correction": 0.470} {
		if got := c.final(key); mattest.Exceeds(math.Abs(got/want-1), 0.07) {
			t.Errorf("%s ends at %g, want %g", key, got, want)
		}
	}
	for _, panel := range []string{"a/", "b/"} {
		c.wantRising(t, panel+"paper, mended", panel+"paper, as printed", panel+"no correction")
		c.wantRising(t, panel+"adaptive", panel+"paper, as printed")
	}
}

func TestFigure2(t *testing.T) {
	c := rerun(t, 2, 2*23)
	c.wantRising(t, "a/best for q", "a/unbiased", "a/least variance", "a/fixed 1.00")
	c.wantRising(t, "b/best for q", "b/least variance", "b/unbiased", "b/fixed 1.00")
}

func TestFigure3(t *testing.T) {
	c := rerun(t, 3, 2*6)
	c.wantAllBelow(t, 1e-12)
	for _, sketch := range []string{"b/uniform", "b/hybrid"} {
		if few, many := len(c[sketch+", q = 2"]), len(c[sketch+", q = 24"]); many >= few {
			t.Errorf("%s has %d iterates with many workers, and %d with few", sketch, many, few)
		}
	}
}

func TestFigure4(t *testing.T) {
	rerun(t, 4, 2*8).wantAllBelow(t, 1e-8)
}

func TestFigure5(t *testing.T) {
	c := rerun(t, 5, 2*2)
	if y := c.final("a/conjugate gradients"); mattest.Exceeds(y, 1e-12) {
		t.Errorf("conjugate gradients end at %g", y)
	}
	if start, end := c["a/line search"][0].Y, c.final("a/line search"); mattest.Exceeds(end, start/1000) {
		t.Errorf("a line search goes from %g to %g", start, end)
	}
}

func TestPaperRefusesAnUnknownFigure(t *testing.T) {
	if _, _, err := execute(t, "paper", "--figures", "1,6"); err == nil || !strings.Contains(err.Error(), "--figures has 6") {
		t.Errorf("got %v", err)
	}
}
