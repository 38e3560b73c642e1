//go:build !race

package format_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/sketchopt/sketchopt/internal/ingest/format"
	"github.com/sketchopt/sketchopt/internal/ingest/format/delimited"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

func TestSmallTextTakesLittleMemory(t *testing.T) {
	const rows, runs, most = 20, 50, 24 << 10
	for _, row := range []string{"0.125,-3.5,7\n", "0,125;-3,5;7\n", "dark blue\t-3.5\t7\n", "1 1:0.125 2:7\n"} {
		raw := rawOf(strings.Repeat(row, rows))
		request, got := records.Request{Columns: []records.Column{{Index: 2}}, Threads: 8}, 0
		used := mattest.Allocated(func() {
			for k := range runs {
				must(t, format.Use(t.Context(), raw, fmt.Sprint(k), delimited.Syntax{}, func(table records.Table) error {
					return table.Read(t.Context(), request, func(b *records.Batch) error {
						got += b.Rows
						return nil
					})
				}))
			}
		})
		if got != runs*rows || used/runs > most {
			t.Errorf("%q: %d rows took %d bytes for each file", row, got, used/runs)
		}
	}
}
