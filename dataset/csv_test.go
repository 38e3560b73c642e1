package dataset_test

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

type options = dataset.Options

func utf16(text, bom string, bigEndian bool) string {
	units := strings.Join(strings.Split(text, ""), "\x00")
	if bigEndian {
		return bom + "\x00" + units
	}
	return bom + units + "\x00"
}

// asSaved all hold the same 3 × 3 table.
var asSaved = []struct {
	content, names, warning string
	opts                    options
}{
	{content: "a,b,c\n1,2,3\n.5,-4e1,1200.25\n7,8,9\n"},
	{content: "a,b,c\r\n1,2,3\r\n.5,-40,1200.25\r\n7,8,9"},
	{content: "a,b,c\r1,2,3\r.5,-40,1200.25\r7,8,9\r"},
	{content: "a,b,c\r\r\n1,2,3\r\r\n.5,-40,1200.25\r\r\n7,8,9\r\r\n"},
	{content: "a\tb\tc\n1\t2\t3\n0.5\t-40\t1200.25\n7\t8\t9\n"},
	{content: "a|b|c\n1|2|3\n0.5|-40|1200.25\n7|8|9\n"},
	{content: "a;b;c\n1;2;3\n0.5;-40;1200.25\n7;8;9\n"},
	{content: "a;b;c\n1;2;3\n0,5;-4,0E1;1200,25\n7;8;9\n"},
	{content: "a;b;c\n1;2;3\n0,5;−40;1.200,25\n7;8;9\n"},
	{content: "a;b;c\n1;2;3\n0,5;-40;1\xa0200,25\n7;8;9\n"},
	{content: "a\tb\tc\n1\t2\t3\n0,5\t-40\t1 200,25\n7\t8\t9\n"},
	{content: "a,b,c\n1,2,3\n\"0,5\",-40,\"1200,25\"\n7,8,9\n"},
	{content: "a,b,c\n1,2,3\n0.5,-40,\"1,200.25\"\n7,8,9\n"},
	{content: "a b c\n1 2 3\n0,5 -40 1200,25\n7 8 9\n"},
	{content: "   a   b  c\n   1   2\t3 \n 0.5 -40  1200.25\n   7   8  9\n"},
	{content: "\"a\",\"b\",\"c\"\n\"1\",\"2\",\"3\"\n\".5\", \"-40\" ,\"1200.25\"\n\"7\",\"8\",\"9\""},
	{content: "\ufeff\n a , b,c\n\n1, 2, 3\n0.5 ,-40,+1200.25\n  \n7,8,9\n\n"},
	{content: "a,b,c\n1,2,3\n,,\n.5,-40,1200.25\n7,8,9\n,,\n", warning: "fields are empty: 2"},
	{content: "a,b,c,\n1,2,3,\n.5,-40,1200.25,\n7,8,9,\n"},
	{content: "a,b,c\n1,2,3,\n.5,-40,1200.25,\n7,8,9,\n"},
	{content: "a,b,c,,\n1,2,3\n.5,-40,1200.25\n7,8,9\n"},
	{content: ",,,,\n,a,b,,c\n,1,2,,3\n,.5,-40,,1200.25\n,7,8,,9\n"},
	{content: "sep=;\na;b;c\n1;2;3\n0,5;-40;1200,25\n7;8;9\n"},
	{content: utf16("a\tb\tc\r\n1\t2\t3\r\n.5\t-40\t1200.25\r\n7\t8\t9\r\n", "\xff\xfe", false)},
	{content: utf16("a,b,c\n1,2,3\n.5,-40,1200.25\n7,8,9\n", "\xfe\xff", true)},
	{content: utf16("a,b,c\n1,2,3\n.5,-40,1200.25\n7,8,9\n", "", false)},
	{content: "# made by hand, today\n# a,b,c\n1,2,3\n.5,-40,1200.25\n7,8,9\n"},
	{content: "# a b c\n1 2 3\n.5 -40 1200.25\n7 8 9\n"},
	{content: "# a,b,c\n1,2,3\n.5,-40,1200.25\n7,8,9\n", opts: options{Header: dataset.HasHeader}},
	{content: "# x,y,z\na,b,c\n1,2,3\n.5,-40,1200.25\n7,8,9\n", opts: options{Header: dataset.HasHeader}},
	{content: "# 4,5,6\na,b,c\n1,2,3\n.5,-40,1200.25\n7,8,9\n"},
	{content: "Sales by month\na,b,c\n1,2,3\n.5,-40,1200.25\n7,8,9\n", warning: `line 2 is left out as a title: "Sales by month"`},
	{content: "Sales by month\na\tb\tc\n1\t2\t3\n.5\t-40\t1200.25\n7\t8\t9\n", warning: "title"},
	{content: "Sales;;\nYear: 2024;;\n;;\na;b;c\n1;2;3\n0,5;-40;1200,25\n7;8;9\n", warning: "line 4"},
	{content: "Sales, by month, net\n\na,b,c\n1,2,3\n.5,-40,1200.25\n7,8,9\n", warning: "title"},
	{content: "Year,2024\na,b,c\n1,2,3\n.5,-40,1200.25\n7,8,9\n", warning: "title"},
	{content: "x,y,z\na,b,c\n1,2,3\n.5,-40,1200.25\n7,8,9\n", opts: options{Skip: 1}},
	{content: ",a,b,c\n0,1,2,3\n1,.5,-40,1200.25\n2,7,8,9\n", warning: "index"},
	{content: "Unnamed: 0,a,b,c\n0,1,2,3\n1,.5,-40,1200.25\n2,7,8,9\n", warning: "index"},
	{content: "\"\",\"a\",\"b\",\"c\"\n\"p\",1,2,3\n\"q\",.5,-40,1200.25\n\"r\",7,8,9\n", warning: "index"},
	{content: "\"a\" \"b\" \"c\"\n\"1\" 1 2 3\n\"5\" .5 -40 1200.25\n\"9\" 7 8 9\n", warning: "index"},
	{content: "   a b c\n0  1 2 3\n1  .5 -40 1200.25\n2  7 8 9\n", warning: "index"},
	{content: "a:b:c\n1:2:3\n.5:-40:1200.25\n7:8:9\n", opts: options{Separator: ':'}},
	{content: "a,b,c\nTrue,2,3\n.5,-40,1200.25\n7,8,9\n"},
	{content: "1,2,3\n.5,-40,1200.25\n7,8,9\n", names: "x1|x2|x3"},
	{content: "1,0;2,0;3,0\n0,5;-40,0;1200,25\n7,0;8,0;9,0\n", names: "x1|x2|x3"},
	{content: "1,0 2,0 3,0\n0,5 -40,0 1200,25\n7,0 8,0 9,0\n", names: "x1|x2|x3"},
	{content: "Sales\n1,2,3\n.5,-40,1200.25\n7,8,9\n", names: "x1|x2|x3", warning: "title"},
	{content: ",0,1,2\n0,1,2,3\n1,.5,-40,1200.25\n2,7,8,9\n", names: "0|1|2", warning: "index"},
	{content: "a,2020,c\n1,2,3\n.5,-40,1200.25\n7,8,9\n", names: "a|2020|c", opts: options{Header: dataset.HasHeader}},
	{content: "\"a, in m\";\"b \"\"x\"\"\";\"c\nd\"\n1;2;3\n0.5;-40;1200.25\n7;8;9\n", names: "a, in m|b \"x\"|c\nd"},
	{content: "a;z,my b,5\" c\n1,2,3\n0.5,-40,1200.25\n7,8,9\n", names: "a;z|my b|5\" c"},
	{content: "Gr\xf6\xdfe,\x80,c\n1,2,3\n.5,-40,1200.25\n7,8,9\n", names: "Größe|€|c"},
	{content: "#,b,c\n1,2,3\n.5,-40,1200.25\n7,8,9\n", names: "#|b|c"},
	{content: "PAR1,b,c\n1,2,3\n.5,-40,1200.25\n7,8,9\n", names: "PAR1|b|c"},
	{content: "a,a,a.1\n1,2,3\n.5,-40,1200.25\n7,8,9\n", names: "a.2|a.3|a.1", warning: "same name"},
}

func TestTablesAsPeopleSaveThem(t *testing.T) {
	want := mat.NewDense(3, 3, []float64{1, 2, 3, 0.5, -40, 1200.25, 7, 8, 9})
	for _, c := range asSaved {
		if c.names == "" {
			c.names = "a|b|c"
		}
		table, err := read(t, "a.csv", c.content, c.opts)
		if err != nil {
			t.Errorf("%q: %v", c.content, err)
			continue
		}
		if strings.Join(table.Schema.Columns, "|") != c.names || !hasWarning(table.Summary, c.warning) {
			t.Errorf("%q: got %q, with warnings %q", c.content, table.Schema.Columns, table.Warnings)
			continue
		}
		mattest.Near(t, fmt.Sprintf("%q", c.content), table.Features, want, 0)
	}
}

func TestOneColumn(t *testing.T) {
	for content, opts := range map[string]options{
		"1.5\n2\n": {}, "y\n1,5\n2\n": {}, "y\n1,5\n2,0\n": {}, "my y\n1.5\n2\n": {}, "y, in m\n1.5\n2\n": {},
		"1,5\n2,0\n": {Decimal: ','}, "# y\n1.5\n2\n": {}, ",y\n0,1.5\n1,2\n": {},
	} {
		table, err := read(t, "a.csv", content, opts)
		if err != nil {
			t.Errorf("%q: %v", content, err)
			continue
		}
		mattest.Near(t, fmt.Sprintf("%q", content), table.Features, mat.NewDense(2, 1, []float64{1.5, 2}), 0)
	}
}

func TestAnOptionSettlesWhatIsAmbiguous(t *testing.T) {
	for _, c := range []struct {
		content, option string
		opts            options
		first           float64
	}{
		{"a;b\n1.234;5\n", "Decimal", options{Decimal: '.'}, 1.234},
		{"a;b\n1.234;5\n", "Decimal", options{Decimal: ','}, 1234},
		{"a;b\n1,234;5\n", "Decimal", options{Decimal: ','}, 1.234},
		{"a;b\n1.234;5,5\n", "Decimal", options{Decimal: ','}, 1234},
		{"a,b\n\"1,234\",5.5\n", "Decimal", options{Decimal: '.'}, 1234},
		{"a\tb\n1,234\t5\n", "Decimal", options{Decimal: ','}, 1.234},
		{"a,2020\n7,8\n", "Header", options{Header: dataset.HasHeader}, 7},
		{"0,1\n7,8\n", "Header", options{Header: dataset.HasHeader}, 7},
		{"0,1\n7,8\n", "Header", options{Header: dataset.NoHeader}, 0},
		{"0,1,2\n7,8,9\n", "Header", options{Header: dataset.HasHeader}, 7},
		{"0,1,2\n7,8,9\n", "Header", options{Header: dataset.NoHeader}, 0},
		{"2019,2020,2021\n7.5,8.5,9.5\n", "Header", options{Header: dataset.HasHeader}, 7.5},
		{"2019,2020,2021\n7,8,2000\n", "Header", options{Header: dataset.HasHeader}, 7},
		{"2020,2015,2010\n7.5,8.5,9.5\n", "Header", options{Header: dataset.HasHeader}, 7.5},
		{"a,b\n1,2,3\n7,8,9\n5,5,5\n", "Skip", options{Skip: 1}, 1},
		{"Sales, net\na,b\n7,8\n9,9\n", "Skip", options{Skip: 1}, 7},
		{"a,b\n7,8\n1,NA\n", "DropIncomplete", options{DropIncomplete: true}, 7},
		{"a,b\n7,8\n1,n.a.\n", "Categorical", options{DropIncomplete: true, Missing: []string{"n.a."}}, 7},
	} {
		_, err := read(t, "a.csv", c.content, options{})
		fails(t, err, fault.ErrInput, "line ", "Options."+c.option)
		if table, err := read(t, "a.csv", c.content, c.opts); err != nil || table.Features.At(0, 0) != c.first {
			t.Errorf("%q with %+v: got %+v: %v", c.content, c.opts, table, err)
		}
	}
}

func TestOnlyNumbersSettleTheDecimalMark(t *testing.T) {
	for _, content := range []string{"note;a\n1.2;950\n1.3;1.200\n", "note\ta\n1,2\t950\n3,4\t1,200\n"} {
		_, err := read(t, "a.csv", content, options{Drop: words("note")})
		fails(t, err, fault.ErrInput, "may be 1.2 or 1200", "Options.Decimal")
	}
	table, err := read(t, "a.csv", "note;a\n1.2;0,5\n1.3;1\n", options{Drop: words("note")})
	must(t, err)
	mattest.Near(t, "a", table.Features, mat.NewDense(2, 1, []float64{0.5, 1}), 0)
}

func TestSpacesBetweenDecimalCommas(t *testing.T) {
	for _, header := range []string{"", "weight height\n"} {
		accepted(t, "a.txt", header+"72,5 180,3\n65,1 170,2\n", mat.NewDense(2, 2, []float64{72.5, 180.3, 65.1, 170.2}), false)
	}
}

func TestLateDecimalsAreNotMisread(t *testing.T) {
	start := "a;b\n" + strings.Repeat("1;2\n", 100_000)
	table, err := read(t, "a.csv", start+"3,5;4.25\n", options{})
	must(t, err)
	mattest.NearVec(t, "the last row", mat.Row(nil, 100_000, table.Features), []float64{3.5, 4.25}, 0)
	refused(t, "a.csv", start+"3;4.250\n", `line 100002, column 2 (b): "4.250" may be 4.25 or 4250`)
}

var badTables = map[string]string{
	"":                             "no rows",
	"a,b\n":                        "no rows",
	"a,b\n1,2\n\n3,NaN\n":          `line 4, column 2 (b): "NaN" stands for a missing value`,
	"a,b\r1,2\r\r3,x\r":            `line 4, column 2 (b): "x" is not a number`,
	"\"a\r\nb\",c\n1,2\n3,x\n":     `line 4, column 2 (c): "x"`,
	",a,b\n0,1,2\n1,x,3\n":         `line 3, column 2 (a): "x"`,
	"a,b\n-inf,2\n":                `line 2, column 1 (a): "-inf" is not a finite`,
	"a,b\n1e999,2\n":               `"1e999" is not a finite`,
	"a,b\n1_0,2\n":                 `"1_0" is not a number`,
	"a,b\n1,2\n0x10,2\n":           `"0x10" is not a number`,
	"a,b\n1,2\n5%,2\n":             `"5%" is not a number`,
	"a,b\n1,2\n1e,2\n":             `"1e" is not a number`,
	"a\tb\tc\n1\t\t3\n":            "line 2, column 2 (b): the value is missing",
	"1,,3\n4,5,6\n":                "line 1, column 2 (x2): the value is missing",
	"1,NA,3\n4,5,6\n":              `line 1, column 2 (x2): "NA" stands for`,
	"#N/A,2\n4,5\n":                `line 1, column 1 (x1): "#N/A" stands for`,
	"1,x,3\n4,5,6\n":               `line 1 has numbers, but "x" in column 2`,
	"a,b\n1,2\n3\n":                "line 3 has 1 field, but the table has 2",
	"a,b\n1,2\n3,4\n5,6,7\n":       "line 4 has 3 fields, but the table has 2",
	"a,b\n1,5,2,5\n3,5,4,5\n":      "line 1 has 2 fields, but line 2 has 4",
	"1,2\n3,4,5\n6,7,8\n":          "line 1 has 2 fields, but line 2 has 3",
	"a;b\n1.5;2\n2.5;3,5\n":        `"3,5" is not a number with a decimal point`,
	"a;b\n1,5;2\n2,5;3.5\n":        `"3.5" is not a number with a decimal comma`,
	"a,b\n1,2\na,b\n3,4\n":         "line 3: it has only text",
	"a,b\n1,2\nTotal,2\n":          `line 3, column 1 (a): "Total"`,
	"a,b\n1,\"2\n":                 "line 2: a quote is never closed",
	"a,b\n1,\"2\"3\n":              "line 2: text follows the closing quote",
	"\x1b[31m,b\n1,2\nx,3\n4,5\n":  `column 1 ("\x1b[31m")`,
	"PK\x03\x04\x14\x00\x06":       "a zip archive",
	"\x01\x02\x03\x00\x00\x00\x07": "neither text",
}

func TestBadTablesNameThePlace(t *testing.T) {
	for content, want := range badTables {
		refused(t, "a.csv", content, want)
	}
}

// Go's own writer makes a file of several chunks, whose quoted fields hold what might end one.
func TestQuotesAcrossChunks(t *testing.T) {
	const rows = 40_000
	random, pieces := rand.New(rand.NewPCG(1, 2)), []string{"\n", "\"", ",", "word", "1,2\n", "\"\n\"", "é"}
	var file bytes.Buffer
	var notes []string
	var numbers []float64
	w := csv.NewWriter(&file)
	must(t, w.Write([]string{"v", "note"}))
	for range rows {
		note := "n"
		for range random.IntN(20) {
			note += pieces[random.IntN(len(pieces))]
		}
		notes, numbers = append(notes, note), append(numbers, random.NormFloat64())
		must(t, w.Write([]string{strconv.FormatFloat(numbers[len(numbers)-1], 'g', -1, 64), note}))
	}
	w.Flush()
	path, lines := write(t, "a.csv", file.String()), bytes.Count(file.Bytes(), []byte("\n"))
	for _, threads := range []int{1, 5} {
		opts := options{NoTarget: true, Drop: []string{"note"}, Keep: []string{"note"}, Threads: threads}
		var gotNotes []string
		var gotNumbers []float64
		batches := 0
		_, err := dataset.Stream(t.Context(), []string{path}, opts, func(b dataset.Batch) error {
			gotNotes, gotNumbers, batches = append(gotNotes, b.Kept[0]...), append(gotNumbers, mat.Col(nil, 0, b.Features)...), batches+1
			return nil
		})
		if err != nil || batches < 3 || !slices.Equal(gotNotes, notes) || !slices.Equal(gotNumbers, numbers) {
			t.Errorf("%d threads gave %d rows in %d batches: %v", threads, len(gotNotes), batches, err)
		}
		opts.Keep = nil
		_, err = read(t, "a.csv", file.String()+"x,y\n"+file.String(), opts)
		fails(t, err, fault.ErrInput, fmt.Sprintf("line %d, column 1", lines+1))
	}
}
