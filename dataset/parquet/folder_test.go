package parquet

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/dataset"
)

func TestPartitionsThatPyarrowWrote(t *testing.T) {
	table, err := dataset.Read(t.Context(), "testdata/partitioned", dataset.Options{Categorical: []string{"id", "city"}, DropIncomplete: true})
	if err != nil {
		t.Fatal(err)
	}
	features := []string{"id=9007199254740992", "id=9007199254740993", "year", "city=São Paulo", "city=a/b=c"}
	want := mat.NewDense(3, 5, []float64{1, 0, 2021, 1, 0, 0, 1, 2021, 0, 1, 1, 0, 2022, 1, 0})
	if got := table.Schema.Features(); !slices.Equal(got, features) || !mat.Equal(table.Features, want) {
		t.Errorf("got %q and\n%v", got, mat.Formatted(table.Features))
	}
	if !slices.Equal(table.Targets, []float64{1, 2, 4}) || table.Incomplete != 1 {
		t.Errorf("got the targets %v, and %d incomplete rows", table.Targets, table.Incomplete)
	}
}

func TestUnitsOfDurations(t *testing.T) {
	for _, unit := range []string{"s", "ms", "us", "ns"} {
		if got := mustOpen(t, fixture(t, "wait_"+unit)).Head().Units; !maps.Equal(got, map[string]string{"wait": unit}) {
			t.Errorf("got %v, want %s", got, unit)
		}
	}
	for _, name := range []string{"types", "named_index"} {
		if got := mustOpen(t, fixture(t, name)).Head().Units; len(got) > 0 {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

func TestDamagedArrowSchemaDoesNotPanic(t *testing.T) {
	opened := mustOpen(t, fixture(t, "wait_us")).(*table)
	footer, err := opened.readFooter()
	if err != nil {
		t.Fatal(err)
	}
	message, err := base64.StdEncoding.DecodeString(footer.note("ARROW:schema"))
	if err != nil {
		t.Fatal(err)
	}
	for at := range message {
		for _, damaged := range [][]byte{message[:at], slices.Concat(message[:at], []byte{0xff}, message[at+1:])} {
			if got := durationUnits(base64.StdEncoding.EncodeToString(damaged), len(opened.fields)); len(got) > 1 {
				t.Errorf("with byte %d damaged: %v", at, got)
			}
		}
	}
}

func TestDurationsInUseMustShareAUnit(t *testing.T) {
	for _, units := range [][2]string{{"s", "ms"}, {"ns", "us"}} {
		paths := []string{"testdata/wait_" + units[0] + ".parquet", "testdata/wait_" + units[1] + ".parquet"}
		for _, opts := range []dataset.Options{{}, {Target: "wait"}} {
			_, err := dataset.Open(t.Context(), paths, opts)
			wantRefusal(t, err, fmt.Sprintf(`%s has the durations "wait" in %s, but %s has them in %s`, paths[1], units[1], paths[0], units[0]))
		}
		if _, err := dataset.Stream(t.Context(), paths, dataset.Options{Drop: []string{"wait"}}, func(dataset.Batch) error { return nil }); err != nil {
			t.Error(err)
		}
	}
}

func TestAModelKeepsItsUnits(t *testing.T) {
	table, err := dataset.Read(t.Context(), "testdata/wait_ms.parquet", dataset.Options{})
	if err != nil {
		t.Fatal(err)
	}
	text, err := json.Marshal(sketchopt.Model{Kind: sketchopt.LeastSquaresModel, Schema: table.Schema, X: []float64{1, 2}})
	if err != nil {
		t.Fatal(err)
	}
	var model sketchopt.Model
	if err := json.Unmarshal(text, &model); err != nil {
		t.Fatal(err)
	}
	_, err = dataset.Read(t.Context(), "testdata/wait_s.parquet", dataset.Options{Schema: &model.Schema})
	wantRefusal(t, err, `"wait" in s, but the model has them in ms`)

	model.Schema.Units = nil // as the first release saved it
	table, err = dataset.Read(t.Context(), "testdata/wait_ms.parquet", dataset.Options{Schema: &model.Schema})
	if err != nil || table.Features.At(2, 1) != 4000 {
		t.Errorf("got %v and %v", table, err)
	}
}
