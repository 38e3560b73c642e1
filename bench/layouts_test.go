package main

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

func TestLayoutsHoldEveryRowToItsTargets(t *testing.T) {
	data := t.TempDir()
	mattest.WriteFile(t, filepath.Join(data, "train_text.txt"), []byte(strings.Repeat("Good day\nbad day, bad luck\nno news\ngood news\n", 500)))
	mattest.WriteFile(t, filepath.Join(data, "train_labels.txt"), []byte(strings.Repeat("0\n", 2000)))
	slow := script(t, `echo '{"name": "FFHT", "kernels": ["fwht"]}'; while read -r task; do echo '{"seconds": 2}'; done`)
	text, results := matches(t, "layouts", "--data", data, "--python", filepath.Join(data, "absent"), "--peer", slow)
	if len(results) != len(layoutCases()) {
		t.Fatalf("some rows are missing:\n%s", text)
	}
	for _, r := range results {
		for _, target := range r.Targets {
			mustMeet := strings.HasPrefix(target.Name, "error") || target.Name == speedOver+"FFHT"
			if mustMeet && target.Verdict != met || !mustMeet && strings.HasPrefix(target.Name, speedOver) != (target.Verdict == unmeasured) {
				t.Errorf("%s: got %+v", r.Name, target)
			}
		}
		if len(r.Targets) == 0 || r.Entries[0].Failure != "" {
			t.Errorf("got %+v", r)
		}
	}
}
