package main

import (
	"bytes"
	"compress/gzip"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

// fakeFashion writes random bytes, under the names of Fashion-MNIST's files.
func fakeFashion(t *testing.T) (dir string) {
	dir = t.TempDir()
	data, packed := make([]byte, 3000*800), new(bytes.Buffer)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	w, _ := gzip.NewWriterLevel(packed, gzip.NoCompression)
	if _, err := w.Write(data); err != nil || w.Close() != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"train-images-idx3-ubyte.gz", "train-labels-idx1-ubyte.gz"} {
		mattest.WriteFile(t, filepath.Join(dir, name), packed.Bytes())
	}
	return dir
}

func TestSketching(t *testing.T) {
	needPrograms(t)
	// This release gives an answer of the right length for the ihs case, which is all wrong.
	release := script(t, `echo '{"coef": [0,0,0,0,0,0,0,0,0,0], "seconds": {"solve": 100}}'`)
	text, results := matches(t, "sketching", "--only", "ihs", "--release", release)
	if r := results[0]; r.Entries[1].Errors["forward"] != 1 || r.Entries[1].Seconds != 100 || r.Targets[1].Verdict != met {
		t.Errorf("got:\n%s", text)
	}

	text, results = matches(t, "sketching", "--only", "features$|Fashion|flat|sorted", "--fashion", fakeFashion(t))
	if len(results) != 5 {
		t.Errorf("got %d results, want 5:\n%s", len(results), text)
	}
	for _, r := range results {
		for _, e := range r.Entries {
			if r.Targets[0].Verdict != met || strings.HasPrefix(e.Name, "normal") && mattest.Exceeds(e.Errors["forward"], 1e-9) {
				t.Errorf("%s: %+v", r.Name, e)
			}
		}
	}

	if text, _, err := bench(t, "sketching", "--only", "Fashion", "--fashion", t.TempDir()); err == nil || !strings.Contains(text, "is left out") {
		t.Errorf("with no images, got %v:\n%s", err, text)
	}
}

func TestScaling(t *testing.T) {
	if races := trySection(t, "scaling", "spectrum").Races; len(races) != 7 || len(races[0].Entries) != 4 {
		t.Errorf("got %+v", races)
	}
	if costs := trySection(t, "scaling", "shards").Traffic; len(costs) != 7 || costs[6].Workers != 64 || mattest.Exceeds(costs[6].Error, 1e-10) {
		t.Errorf("got %+v", costs)
	}
	if result := trySection(t, "scaling", "huge").Races[0]; result.Targets[0].Verdict != met {
		t.Errorf("got %+v", result)
	}
}
