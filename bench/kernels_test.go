package main

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/sketchopt/sketchopt/internal/kernel/openblas"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

func TestKernels(t *testing.T) {
	text, dir, err := bench(t, "kernels", "--peer", script(t, hello+`while read -r task; do echo '{"seconds": 2}'; done`))
	if err != nil {
		t.Fatal(err)
	}
	var report kernelReport
	data, err := os.ReadFile(filepath.Join(dir, "kernels.json"))
	if err != nil || json.Unmarshal(data, &report) != nil {
		t.Fatalf("no JSON: %v", err)
	}
	timed := map[string][]string{}
	for _, r := range report.Results {
		for _, s := range r.Tried {
			timed[s.Name] = append(timed[s.Name], r.Task.Kernel)
			// 2500 × 500 × 8 bytes in 2 seconds.
			if s.Name == "Tortoise" && (s.Rate != 0.005 || mattest.Exceeds(math.Abs(s.Ratio*r.Tried[0].Seconds-2), 1e-9) || s.Share != r.Limit.Seconds/2) {
				t.Errorf("a peer of 2 seconds scored %+v", s)
			}
		}
	}
	want := map[string]int{ours: 9, gonum: 4, "Tortoise": 1}
	if openblas.Enabled {
		want["OpenBLAS"] = 5
	}
	if !strings.Contains(text, "NumPy is left out") && timed["NumPy"] == nil {
		want["NumPy/SciPy"] = 6
	}
	for name, count := range want {
		if kernels := slices.Compact(timed[name]); len(kernels) != count || !strings.Contains(text, name) {
			t.Errorf("%s timed %q; want %d kernels, in this table:\n%s", name, kernels, count, text)
		}
	}
	checkPNG(t, filepath.Join(dir, "kernels.png"))
}
