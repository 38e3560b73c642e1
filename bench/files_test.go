package main

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

func TestFileRaces(t *testing.T) {
	for name, want := range map[string]int{"^csv": 2, "large-csv": 2, "folders": 3} {
		races := trySection(t, "files", name, "--python", filepath.Join(t.TempDir(), "absent")).Races
		if len(races) != want {
			t.Fatalf("%s: want %d races: %+v", name, want, races)
		}
		for _, r := range races {
			if forward, checked := r.Entries[0].Errors["forward"]; !checked || mattest.Exceeds(forward, 1e-9) || len(r.Targets) != 1 {
				t.Errorf("%s: got %+v", name, r)
			}
		}
	}
}

func TestAReaderThatMisreadsEndsItsRace(t *testing.T) {
	sums := strings.Repeat("1,", csvColumns-1) + "1"
	python := script(t, `echo '{}'; while read -r request; do echo '{"seconds": 1, "x": [`+sums+`]}'; done`)
	if _, _, err := bench(t, "files", "--only", "^csv", "--python", python); err == nil || !strings.Contains(err.Error(), "the answer is wrong") {
		t.Errorf("got %v", err)
	}
}
