package sketchopt_test

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

func TestAnotherModuleRunsItsOwnTypesOnProcesses(t *testing.T) {
	if testing.Short() {
		t.Skip("it builds a program")
	}
	here, err := os.Getwd()
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS(filepath.Join("testdata", "outside"))); err != nil {
		t.Fatal(err)
	}
	mattest.WriteFile(t, filepath.Join(dir, "go.mod"), []byte("module example.com/outside\n\ngo 1.26\n"))
	goIn := func(args ...string) []byte {
		var messages strings.Builder
		cmd := exec.CommandContext(t.Context(), "go", args...)
		cmd.Dir, cmd.Stderr, cmd.Env = dir, &messages, append(os.Environ(), "GOFLAGS=", "GOWORK=")
		out, err := cmd.Output()
		if err != nil {
			t.Fatal(args, err, &messages)
		}
		return out
	}
	goIn("work", "init", ".", here)

	var answers [2][]float64
	if err := json.Unmarshal(goIn("run", "."), &answers); err != nil {
		t.Fatal(err)
	}
	for k, answer := range answers {
		mattest.NearVec(t, fmt.Sprint("the rate, the ratio and the rounds of pool ", k), answer, []float64{2, 3, answers[0][2]}, 1e-9)
	}
	if deps := string(goIn("list", "-deps", ".")); strings.Contains(deps, "nats-io") || strings.Contains(deps, "aws") || strings.Contains(deps, "sketchopt/dataset") {
		t.Errorf("the library and the process pool bring in more than they need:\n%s", deps)
	}
}
