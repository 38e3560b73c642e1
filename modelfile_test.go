package sketchopt_test

import (
	"encoding/json"
	"errors"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/linalg"
)

// firstModel is as the first release wrote it, and must never change.
const firstModel = "testdata/model-v1.json"

func loadModel(t *testing.T, path string) (m *sketchopt.Model, text string) {
	t.Helper()
	m, err := sketchopt.LoadModel(path)
	content, readErr := os.ReadFile(path)
	if err := errors.Join(err, readErr); err != nil {
		t.Fatal(err)
	}
	return m, strings.ReplaceAll(string(content), "\r\n", "\n")
}

func TestTheFirstReleasesModelOpens(t *testing.T) {
	m, text := loadModel(t, firstModel)
	schema := linalg.Schema{
		Columns: []string{"size <m²>", "colour", "age"}, Levels: map[string][]string{"colour": {"blue", "green", "red"}}, Reference: true,
		Target: "sold", Labels: []string{"no", "yes"},
	}
	if m.Kind != sketchopt.LogisticModel || m.Lambda != 0.1 || !reflect.DeepEqual(m.Schema, schema) {
		t.Errorf("got %+v", m)
	}
	a := mat.NewDense(3, 4, []float64{
		4, 0, 0, 8, // blue: 2 − 1 − 1
		1, 1, 0, 2, // green: 0.5 − 1.25 − 0.25 − 1
		3, 0, 1, 12, // red: 1.5 + 2 − 1.5 − 1
	})
	margins, err := m.Predict(a)
	p, pErr := m.Probabilities(a)
	if err := errors.Join(err, pErr); err != nil {
		t.Fatal(err)
	}
	mattest.NearVec(t, "margins", margins, []float64{0, -2, 1}, 0)
	mattest.NearVec(t, "probabilities", p, []float64{0.5, 1 / (1 + math.E*math.E), math.E / (1 + math.E)}, 1e-15)

	path := filepath.Join(t.TempDir(), "again.json")
	if err := m.Save(path); err != nil {
		t.Fatal(err)
	}
	if _, again := loadModel(t, path); again != text {
		t.Errorf("it is now saved as\n%s", again)
	}
}

func TestAModelOfVersion2Opens(t *testing.T) {
	m, text := loadModel(t, "testdata/model-v2.json")
	want := sketchopt.Model{Kind: sketchopt.CustomModel, Output: sketchopt.MarginOutput, X: []float64{1, 2, 4}, Schema: linalg.Schema{
		Columns: []string{"x1", "x2"}, Levels: map[string][]string{"x1": {"250.0", "V10"}, "x2": {"NA", "US"}}, Reference: true,
		Width: 3, Full: "x1", Verbatim: []string{"x1"}, Missing: []string{"", "-999"}, FirstIndex: linalg.FromZero,
	}}
	if !reflect.DeepEqual(*m, want) {
		t.Errorf("got %+v", m)
	}
	again, err := m.MarshalJSON()
	if err != nil || string(again) != text {
		t.Errorf("it is now saved as\n%s: %v", again, err)
	}
	for old, bad := range map[string]string{`"first_index": 0`: `"first_index": -1`, `"margin"`: `"odds"`, `"full": "x1"`: `"full": "x3"`, `"width": 3`: `"width": -3`} {
		wantBadInput(t, m.UnmarshalJSON([]byte(strings.Replace(text, old, bad, 1))), "")
	}
}

func TestModelsOfVersion3Open(t *testing.T) {
	a, b, c := math.Exp(0.48286976263075154), math.Exp(0.3215083119801796-2*0.22517727731822204), math.Exp(2*0.2251772773182221-0.8043780746109311)
	for name, c := range map[string]struct{ offsets, want []float64 }{
		"tweedie":     {[]float64{0.5}, []float64{math.Exp(0.5 + 0.4451134121835536 - 2*0.3981209877822499)}},
		"shares":      {nil, []float64{1 / (1 + math.Exp(1.4910999857708682-2*0.5964399943083469))}},
		"multinomial": {nil, []float64{a / (a + b + c), b / (a + b + c), c / (a + b + c)}},
	} {
		m, text := loadModel(t, "testdata/model-v3-"+name+".json")
		means, err := m.Means(mat.NewDense(1, 1, []float64{2}), c.offsets)
		if err != nil {
			t.Fatal(name, err)
		}
		mattest.NearVec(t, name, means.RawRowView(0), c.want, 1e-14)
		again, err := m.MarshalJSON()
		if err != nil || string(again) != text {
			t.Errorf("%s is now saved as\n%s: %v", name, again, err)
		}
	}
}

func TestAModelKeepsEveryBit(t *testing.T) {
	m := sketchopt.Model{Kind: sketchopt.LassoModel, Lambda: 1. / 3, Intercept: -math.Pi}
	m.X = []float64{0, math.Copysign(0, -1), math.MaxFloat64, math.SmallestNonzeroFloat64, 1e21, 1e-7}
	for rnd := rand.New(rand.NewPCG(1, 2)); len(m.X) < 1000; {
		if v := math.Float64frombits(rnd.Uint64()); !math.IsNaN(v) {
			m.X = append(m.X, v)
		}
	}
	for j := range m.X {
		m.Schema.Columns = append(m.Schema.Columns, "\"\n\x00é😀"+strconv.Itoa(j))
	}
	// A model is the same inside another document.
	text, err := json.Marshal(map[string]sketchopt.Model{"m": m})
	var got struct{ M sketchopt.Model }
	if err := errors.Join(err, json.Unmarshal(text, &got)); err != nil || !reflect.DeepEqual(got.M, m) || !math.Signbit(got.M.X[1]) {
		t.Errorf("the model changed: %v", err)
	}
}

func TestLoadModelRefuses(t *testing.T) {
	_, good := loadModel(t, firstModel)
	with := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(good) }
	path := filepath.Join(t.TempDir(), "m.json")
	for text, want := range map[string]string{
		"":                                "is empty",
		good[:len(good)/2]:                "cut short",
		good + good:                       "more after byte",
		"size,age\n1,2\n":                 "not a model, which is JSON: at byte 1",
		"1,2\n3,4\n":                      "not a model",
		"null":                            "JSON but not a model",
		"[1]":                             "JSON but not a model",
		`{"model":"lstsq","coef":[1]}`:    "not from --json",
		with(`"version": 1,`, ""):         `"version" is missing`,
		with(`: 1,`, `: "1",`):            `"version" is missing, or is not`,
		with(`: 1,`, `: 4,`, "0.5", "[]"): "version 4, and this release reads up to version 3",
		with("logistic", "quantile"):      `kind is "quantile"`,
		with("0.5,", ""):                  "4 features, but there are 3 coefficients",
		with("true", "false"):             "5 features, but there are 4 coefficients",
		with("0.5", "null"):               `"coef" has a null`,
		with("0.5", `"0.5"`):              `"coef" cannot hold that string`,
		with("0.5", "1e999"):              `"coef" cannot hold that number`,
		with(`"coef"`, `"x"`):             "no coefficients",
		with(`"intercept"`, `"c"`):        `no "intercept"`,
		with(`"labels"`, `"classes"`):     "no labels",
		with(`"age"`, `"colour"`):         `"colour" occurs twice`,
		with(": 0.1", ": -1"):             "λ is -1",
	} {
		_, err := sketchopt.LoadModel(mattest.WriteFile(t, path, []byte(text)))
		wantBadInput(t, err, want)
		wantBadInput(t, err, path)
	}
	var m sketchopt.Model
	for end := range len(good) - 1 {
		wantBadInput(t, m.UnmarshalJSON([]byte(good[:end])), "the model is")
	}
	if err := m.UnmarshalJSON([]byte(with(`"kind"`, `"later": {"a": 1}, "kind"`))); err != nil {
		t.Errorf("a later release's field: %v", err)
	}
	if _, err := sketchopt.LoadModel(path + ".none"); !errors.Is(err, fs.ErrNotExist) || !errors.Is(err, sketchopt.ErrInput) {
		t.Errorf("got %v", err)
	}
}

func TestABadModelDoesNotReplaceAGoodOne(t *testing.T) {
	m, good := loadModel(t, firstModel)
	path := mattest.WriteFile(t, filepath.Join(t.TempDir(), "m.json"), []byte(good))
	wantBadInput(t, m.Save(filepath.Dir(path)), "is a folder")
	m.X[0] = math.NaN()
	wantBadInput(t, m.Save(path), "NaN")
	wantBadInput(t, (*sketchopt.Model)(nil).Save(path), "nil")
	if _, text := loadModel(t, path); text != good {
		t.Errorf("got %s", text)
	}
}
