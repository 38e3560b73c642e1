package main

import (
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

func TestFamilyRacesOnAFolderOfTexts(t *testing.T) {
	data := t.TempDir()
	mattest.WriteFile(t, filepath.Join(data, "train_text.txt"), []byte(strings.Repeat("Good day\nbad day, bad luck\nno news\ngood news\n", 500)))
	mattest.WriteFile(t, filepath.Join(data, "train_labels.txt"), []byte(strings.Repeat("0\n1\n2\n0\n", 500)))
	text, results := matches(t, "families", "--only", "^gamma|texts, λ = 1$|claims", "--data", data, "--python", filepath.Join(data, "absent"))
	if len(results) != 4 || !strings.Contains(text, "poisson claims is left out") {
		t.Fatalf("want gamma and three models of the texts:\n%s", text)
	}
	for _, r := range results {
		if len(r.Targets) != 2 || r.Entries[0].Failure != "" || r.Targets[1].Verdict != unmeasured {
			t.Errorf("with no peer there can be no verdict on speed: %+v", r)
		}
	}
}

func TestTermWeightsAreScikitLearns(t *testing.T) {
	got, err := termWeights([]string{"Good day", "a bad day, bad"})
	if err != nil {
		t.Fatal(err)
	}
	mattest.Near(t, "TF-IDF", got, mat.NewDense(2, 3, []float64{0, 0.579738672, 0.814802475, 0.942155625, 0.335175743, 0}), 1e-8)
}
