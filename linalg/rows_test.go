package linalg_test

import (
	"strings"
	"testing"

	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/linalg"
)

func TestRowBlockScansOnlyWhatItHas(t *testing.T) {
	for want, c := range map[string]struct{ targets, first, end int }{
		"from 0 up to 4 among 2":  {2, 0, 4},
		"from -1 up to 1 among 2": {2, -1, 1},
		"from 2 up to 1 among 2":  {2, 2, 1},
		"1 targets for 2 rows":    {1, 0, 2},
	} {
		block := linalg.RowBlock{Features: mattest.Random(1, 2, 3), Targets: make([]float64, c.targets, 9)}
		err := block.Scan(t.Context(), c.first, c.end, func(linalg.RowBlock) error { return nil })
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
