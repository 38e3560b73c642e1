package format_test

import (
	"encoding/csv"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/sketchopt/sketchopt/internal/ingest/format/delimited"
)

// A table that Go's own writer saves is read as it was.
func TestRandomTablesOfWords(t *testing.T) {
	const tables = 1000
	columns := [][]string{
		{"u", "v"}, {"dark red", "light blue", "green"}, {"New York", "Los Angeles"}, {"Lee, Ann", "Xi, Bo"}, {"a;b", "c;d"}, {"a|b", "c"},
		{"12 High St", "3 Elm Rd"}, {"$1,200", "$3,400"}, {"2024-05-03", "2024-05-04"}, {"3 May 2024", "4 May 2024"}, {"2024-05-03 10:30:00"},
		{`5" nail`, "bolt"}, {"1", "20", "300"}, {"1.5", "-2.25"}, {"1,5", "2,25"}, {"It was late, and cold.", "We ate well; then we left."},
	}
	names := []string{"g", "my name", "price (usd)", "Day", "size_m", "what it is"}
	titles := []string{"", "", "", "Sales\n", "Sales by month in 2024\n\n", "# made by hand\n"}
	random := rand.New(rand.NewPCG(15, 1))
	pick := func(from []string) string { return from[random.IntN(len(from))] }
	for range tables {
		kinds := make([][]string, 2+random.IntN(4))
		for j := range kinds {
			kinds[j] = columns[random.IntN(len(columns))]
		}
		rows := [][]string{names[:len(kinds)]}
		for range 3 + random.IntN(12) {
			var row []string
			for _, kind := range kinds {
				row = append(row, pick(kind))
			}
			rows = append(rows, row)
		}
		var file strings.Builder
		file.WriteString(pick(titles))
		w := csv.NewWriter(&file)
		w.Comma = rune(pick([]string{",", ";", "\t", "|"})[0])
		must(t, w.WriteAll(rows))

		var want []string
		for _, row := range rows {
			want = append(want, strings.Join(row, "|"))
		}
		got, _, err := read(t, file.String(), "t", delimited.Syntax{})
		if got != strings.Join(want, " / ") || err != nil {
			t.Errorf("%.150q: got %.100q: %v", file.String(), got, err)
		}
	}
}
