package main

import (
	"encoding/json"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/sketchopt/sketchopt/internal/kernel/openblas"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

func needPrograms(t *testing.T) {
	if testing.Short() || runtime.GOOS == "windows" {
		t.Skip("starts other programs")
	}
}

// bench runs a small trial of a race.
func bench(t *testing.T, args ...string) (text, dir string, err error) {
	needPrograms(t)
	return execute(t, append([]string{args[0], "--shrink", "100", "--rounds", "1"}, args[1:]...)...)
}

// execute runs the command, and returns its output and its folder.
func execute(t *testing.T, args ...string) (text, dir string, err error) {
	var out strings.Builder
	cmd, dir := newCommand(), t.TempDir()
	cmd.SetArgs(append(args, "--out", dir))
	cmd.SetOut(&out)
	cmd.SetErr(&out)
	err = cmd.ExecuteContext(t.Context())
	return out.String(), dir, err
}

func script(t *testing.T, body string) string {
	path := filepath.Join(t.TempDir(), "peer")
	if err := os.WriteFile(path, []byte("#!/bin/sh\n"+body), 0o700); err != nil {
		t.Fatal(err)
	}
	return path
}

const hello = `echo '{"name": "Tortoise", "version": "1", "kernels": ["hadamard"]}'` + "\n"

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

func checkPNG(t *testing.T, path string) {
	t.Helper()
	chart, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer chart.Close()
	if _, err := png.Decode(chart); err != nil {
		t.Error(err)
	}
}

func TestShapes(t *testing.T) {
	text, dir, err := bench(t, "shapes")
	if _, missing := os.Stat(filepath.Join(dir, "shapes.json")); err != nil || missing != nil {
		t.Fatal(err, missing)
	}
	if _, line, _ := strings.Cut(text, "513 columns"); len(strings.Fields(strings.Split(line, "\n")[0])) != 5 {
		t.Errorf("want five costs at 513 columns:\n%s", text)
	}
}

func TestErrorsNameTheirCause(t *testing.T) {
	for want, args := range map[string][]string{
		"matches no kernel":       {"--only", "qr"},
		"--rounds must be":        {"--rounds", "0"},
		"no such library":         {"--peer", script(t, "echo no such library >&2")},
		"Tortoise: out of memory": {"--only", "hadamard", "--peer", script(t, hello+"read -r task; echo out of memory >&2")},
	} {
		if _, _, err := bench(t, append([]string{"kernels"}, args...)...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
