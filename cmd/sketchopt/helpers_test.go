package main

import (
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"testing"
)

// inFolder moves to a new folder of small files. In plane.csv, y = 1 + 2u − 3v.
func inFolder(t *testing.T) {
	t.Chdir(t.TempDir())
	plane := "u,y,v\n"
	for i := range 40 {
		u, v := i%7, i*i%11
		plane += fmt.Sprintf("%d,%d,%d\n", u, 1+2*u-3*v, v)
	}
	for name, content := range map[string]string{
		"plane.csv":  plane,
		"a.csv":      "0\n0\n0\n2\n4\n",
		"b.csv":      "b\n10\n10\n10\n14\n18\n",
		"twins.csv":  "a,b,y\n1,2,7\n2,4,9\n2,4,10\n",
		"huge.csv":   "a,y\n1,1e200\n2,3e200\n3,2e200\n",
		"nan.csv":    "a,y\n1,2\nNaN,3\n",
		"years.csv":  "id,2020\n1,2\n",
		"empty.csv":  "a,y\n",
		"lasso.csv":  "a,zero,five,y\n1,0,5,2\n2,0,5,4\n3,0,5,6\n4,0,5,8\n",
		"split.csv":  "a,y\n-2,0\n-1,0\n1,1\n2,1\n",
		"count.csv":  "a,y,w\n0,10,3\n2,14,1\n4,18,1\n9,-9,0\n",
		"folded.csv": "a,b,w,y\n1,7,1,1\n2,7,1,3\n3,7,2,3\n4,7,2,5\n",
		"sum.csv":    "1,1\n",
		"point.csv":  "3\n2\n",
		"start.csv":  "2\n-3\n1\n",
		"odds.svm":   "1 1:1\n1 1:1\n1 1:1\n-1 1:1\n",
		"a.mtx":      "%%MatrixMarket matrix coordinate real general\n3 2 4\n1 1 1\n1 1 2\n2 2 4\n3 1 4\n",
		"b.mtx":      "%%MatrixMarket matrix array real general\n3 1\n3\n8\n4\n",
	} {
		if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

func command(t *testing.T, wantStatus int, args ...string) (stdout, stderr string) {
	t.Helper()
	var out, messages strings.Builder
	if status := run(t.Context(), args, &out, &messages); status != wantStatus {
		t.Errorf("%q: status %d, want %d: %s", args, status, wantStatus, &messages)
	}
	return out.String(), messages.String()
}

func fitJSON(t *testing.T, wantStatus int, args ...string) (r report) {
	t.Helper()
	stdout, _ := command(t, wantStatus, append([]string{"fit", "--json"}, args...)...)
	if err := json.Unmarshal([]byte(stdout), &r); err != nil {
		t.Fatalf("%q printed %q: %v", args, stdout, err)
	}
	return r
}
