package rowset

import (
	"slices"
	"testing"

	"github.com/sketchopt/sketchopt/linalg"
)

func TestShardsOutweighTheirMessages(t *testing.T) {
	for _, c := range []struct{ files, nonzeros, cols, want int }{
		{3, 0, 30_000, 3}, {2000, 0, 5, 64}, {5, 10, 100, 5},
		{2000, 400, 200_000, 2}, {2000, 100, 20_000, 3}, {2000, 1_000_000, 200_000, 64},
	} {
		parts := slices.Repeat([]linalg.Part{{Rows: 50, Nonzeros: c.nonzeros}}, c.files)
		if got := Shards(parts, c.cols); got != c.want {
			t.Errorf("%+v: got %d", c, got)
		}
	}
}
