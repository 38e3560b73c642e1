package main

import (
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"os"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/linalg"
)

// shops writes a folder in which price = 10 + 2·size, and 3 more if green, or 5 less if red. No
// file has every colour.
func shops(t *testing.T) {
	t.Chdir(t.TempDir())
	mattest.WriteFile(t, "shops/1.csv", []byte("id,size,colour,price\na,1,blue,12\nb,2,green,17\nc,3,blue,16\nd,,blue,1\n"))
	mattest.WriteFile(t, "shops/2.csv", []byte("Prices\r\nPRICE;Colour;Size\r\n8;red;1,5\r\n22;green;4,5\r\n"))
}

const shopFlags = "--drop id --categorical colour --drop-incomplete shops"

func TestCategoriesOnEveryPool(t *testing.T) {
	shops(t)
	for _, pool := range []string{"", "--shard", "--on processes", "--on processes --shard", "--on nats --shard"} {
		r := fitJSON(t, exitDone, strings.Fields(shopFlags+" "+pool)...)
		mattest.NearVec(t, pool, append(r.Coef, r.Intercept), []float64{2, 3, -5, 10}, 1e-12)
		if !slices.Equal(r.Features, []string{"size", "colour=green", "colour=red"}) || r.Rows != 5 || r.DroppedRows != 1 || len(r.Warnings) != 2 {
			t.Errorf("%s: got %+v", pool, r)
		}
	}
	if r := fitJSON(t, exitDone, strings.Fields("--model ridge --lambda 1 "+shopFlags)...); len(r.Features) != 4 {
		t.Errorf("a penalty left %q", r.Features)
	}
}

func TestPredictMatchesColumnsByName(t *testing.T) {
	shops(t)
	command(t, exitDone, strings.Fields("fit -o m.json "+shopFlags)...)
	mattest.WriteFile(t, "new.tsv", []byte("note\tCOLOUR\tsize\nx y\tred\t10\n\tblue\t0\n"))
	stdout, _ := command(t, exitDone, "predict", "m.json", "new.tsv")
	mattest.NearVec(t, "predictions", numbersOf(t, stdout, "prediction"), []float64{25, 10}, 1e-12)

	command(t, exitDone, strings.Fields("predict -o p.csv m.json new.tsv")...)
	for content, want := range map[string]string{
		"size\n1\n":                     `has no column "colour", which the model has`,
		"size,colour\n1,red\n2,pink\n":  `line 3, column 2 (colour): "pink" is not a level that the model has: blue, green, red`,
		"size,colour\n1,red\n,red\n":    "line 3, column 1 (size): the value is missing; give --drop-incomplete",
		"size,colour\n1,red\nbig,red\n": "list it in --missing",
		"size,colour\n1e308,red\n":      "too large",
	} {
		mattest.WriteFile(t, "bad.csv", []byte(content))
		if _, stderr := command(t, exitBadInput, strings.Fields("predict -o p.csv m.json new.tsv bad.csv")...); !strings.Contains(stderr, want) {
			t.Errorf("%q: got %s", content, stderr)
		}
	}
	command(t, exitBadInput, strings.Fields("predict -o m.json m.json new.tsv")...)
	command(t, exitBadInput, "predict", "new.tsv", "m.json")
	command(t, exitBadInput, "predict", "m.json")
	if got := contentOf(t, "p.csv"); got != stdout {
		t.Errorf("the file has %q, and standard output had %q", got, stdout)
	}
}

func TestPredictKeepsTextAsText(t *testing.T) {
	t.Chdir(t.TempDir())
	model := sketchopt.Model{Kind: sketchopt.LogisticModel, X: []float64{math.Log(3)}, Schema: linalg.Schema{Columns: []string{"v"}, Labels: []string{"-1", "=SUM(A1)"}}}
	if err := model.Save("m.json"); err != nil {
		t.Fatal(err)
	}
	mattest.WriteFile(t, "new.csv", []byte("@id,v\n\"a,\"\"b\"\"\n;=1\",1\n+cmd,-1\n-2.5,\n\" -x\",-1\n"))
	stdout, stderr := command(t, exitDone, strings.Fields("predict --keep @id --drop-incomplete m.json new.csv")...)
	got, err := csv.NewReader(strings.NewReader(stdout)).ReadAll()
	for _, row := range got {
		if p, err := strconv.ParseFloat(row[2], 64); err == nil {
			row[2] = fmt.Sprintf("%.12g", p)
		}
	}
	want := [][]string{{"'@id", "prediction", "probability"}, {"a,\"b\"\n;=1", "'=SUM(A1)", "0.75"}, {"'+cmd", "-1", "0.25"}, {"-2.5", "", ""}, {"' -x", "-1", "0.25"}}
	if err != nil || !reflect.DeepEqual(got, want) || !strings.Contains(stderr, "lack a value: 1") {
		t.Errorf("got %q and %q: %v", got, stderr, err)
	}
}

func TestWordLabelsThroughStandardInput(t *testing.T) {
	t.Chdir(t.TempDir())
	piped := func(content, args string) string {
		r, w, err := os.Pipe()
		if err != nil {
			t.Fatal(err)
		}
		defer func(stdin *os.File) { os.Stdin, _ = stdin, r.Close() }(os.Stdin)
		if _, err := io.WriteString(w, content); err != nil || w.Close() != nil {
			t.Fatal(err)
		}
		os.Stdin = r
		stdout, _ := command(t, exitDone, strings.Fields(args)...)
		return stdout
	}
	for _, pool := range []string{"", "--on processes --shard --workers 2"} {
		piped("a,won\n1,yes\n1,no\n1,yes\n1,yes\n", "fit --model logistic --no-intercept -o m.json - "+pool)
		stdout := strings.NewReplacer("yes", "1", "no", "0").Replace(piped("a\n1\n-2\n", "predict m.json -"))
		mattest.NearVec(t, pool, numbersOf(t, stdout, "prediction,probability"), []float64{1, 0.75, 0, 0.1}, 1e-9)
	}
}

func TestMessagesNameTheFlagThatSettlesThem(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, c := range []struct{ content, flag, flags string }{
		{"a,2020\n1,2\n2,4\n", "--header yes", "--header yes"},
		{"a;y\n1.000;2.000\n2.000;4.000\n", "--decimal", "--decimal comma"},
		{"a,y\n1,2\nNA,1\n2,4\n", "--drop-incomplete", "--drop-incomplete"},
		{"a,y\n1,2\nnil,1\n2,4\n", "--missing", "--missing nil --drop-incomplete"},
		{"id,a,y\nk,1,2\nl,2,4\n", "--drop", "--drop id"},
		{"a,y,id\n1,2,k\n2,4,l\n", "--target", "--target y --columns a"},
		{"Sales, net\na,y\n1,2\n2,4\n", "--skip", "--skip 1"},
		{"a:y\n1:2\n2:4\n", "--separator", "--separator :"},
	} {
		mattest.WriteFile(t, "a.csv", []byte(c.content))
		if _, stderr := command(t, exitBadInput, "fit", "a.csv"); !strings.Contains(stderr, c.flag) || strings.Contains(stderr, "Options") {
			t.Errorf("%q: got %s", c.content, stderr)
		}
		mattest.NearVec(t, c.content, fitJSON(t, exitDone, strings.Fields("a.csv "+c.flags)...).Coef, []float64{2}, 1e-12)
	}
	for _, flags := range []string{"--separator ab", "--separator 1", "--decimal tab", "--skip -1", "--memory 0", "--columns=", "--rhs a.csv --drop-incomplete"} {
		command(t, exitBadInput, strings.Fields("fit --separator : a.csv "+flags)...)
	}
	if got := remedies.Replace(string(records.SayLiteral + records.SayDrop)); strings.Contains(got, "Options") {
		t.Errorf("got %s", got)
	}
}
